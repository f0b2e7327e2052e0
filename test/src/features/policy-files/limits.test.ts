import { FILE_LIMITS } from '../../../../src/features/policy-files/limits';
import { useWorld } from '../../../support/world';

const world = useWorld({ cache: false });

// Files of the real sizes take gigabytes, so each limit is lowered to a few.
afterEach(() => jest.restoreAllMocks());
const lower = (limit, to) => jest.replaceProperty(FILE_LIMITS as any, limit, to);

const names = (count) => Array.from({ length: count }, (_, at) => `a${at}`);
const files = {
  json: JSON.stringify({ version: 1, abilities: names(30), roles: { r: { abilities: names(30) } } }, null, 1),
  yaml: `version: 1\nabilities: [${names(30)}]\nroles:\n  r:\n    abilities:\n${names(30)
    .map((name) => `      - ${name}\n`)
    .join('')}`,
  csv: `holder,target\n${names(30)
    .map((name) => `performer:${name},ability:*\n`)
    .join('')}`,
};

test.each([
  ['bytes', 'json'],
  ['lines', 'csv'],
  ['lines', 'yaml'],
  ['grants', 'json'],
  ['grants', 'csv'],
  ['values', 'json'],
  ['values', 'yaml'],
])('past the limit on %s, a %s file is refused by name and changes nothing', async (limit, format) => {
  lower(limit, 20);
  await expect(world.terminator.importPolicy(files[format])).rejects.toMatchObject({
    code: 'INVALID_POLICY_FILE',
    message: expect.stringMatching(/more than 20 /),
  });
  expect(await world.terminator.models.Grant.count()).toBe(0);
});

test.each(['yaml', 'json', 'csv'])(
  'a %s export that could not be imported again is refused',
  async (format) => {
    await world.terminator.importPolicy(files.json);
    lower('grants', 20);
    await expect(world.terminator.exportPolicy({ format })).rejects.toMatchObject({
      code: 'POLICY_TOO_LARGE',
    });
  },
);
