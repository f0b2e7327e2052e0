export default async function globalTeardown(): Promise<void> {
  if (!globalThis.testPostgres) return;
  await globalThis.testPostgres.stop();
  // In watch mode the next run has to start a server of its own.
  delete process.env.TEST_DATABASE_URL;
}
