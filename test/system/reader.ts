import { openInstance, warm } from '../support/instance';

/** Collects what a test has to undo, and undoes it afterwards, last first. */
export function useCleanUp() {
  const cleanUps: (() => unknown)[] = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });
  return (cleanUp: () => unknown) => void cleanUps.push(cleanUp);
}

/** An instance with one performer, who may read. */
export async function readerAt(url: string, afterwards: (cleanUp: () => unknown) => void, options = {}) {
  const { terminator, sequelize, close } = openInstance(url, options);
  afterwards(close);
  await terminator.migrate();
  await terminator.define({ abilities: ['read'] });
  const reader = await terminator.performer('reader');
  await terminator.grant(reader, 'read');
  return {
    terminator,
    sequelize,
    reader,
    may: async () => (await terminator.load(reader)).hasAbility('read'),
    warmUp: () => warm(terminator, reader),
  };
}
