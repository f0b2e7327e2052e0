/** The range of major versions that the library is tested on. A newer one that is installed is used too. */
export const OLDEST_VERSION = 15;
export const NEWEST_VERSION = 18;

/** The major version that `POSTGRES_VERSION` asks for, if any. */
export function requestedVersion(): number | undefined {
  const text = process.env.POSTGRES_VERSION;
  if (!text) return undefined;
  if (!/^\d\d$/.test(text) || Number(text) < OLDEST_VERSION) {
    throw new Error(`POSTGRES_VERSION must be a major version, ${OLDEST_VERSION} or later, not "${text}".`);
  }
  return Number(text);
}
