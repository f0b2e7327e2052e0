import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { build } from 'esbuild';
import { createDatabase } from '../support/database';
import { run } from './checkout';

const job = path.join(__dirname, 'programs', 'job.cjs');
const expected = {
  post: true,
  note: false,
  refusal: 'ForbiddenError',
  yaml: true,
  csv: true,
  hasListener: true,
};
let database, folder;

beforeEach(async () => {
  database = await createDatabase();
  folder = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
});
afterEach(async () => {
  await database.drop();
  await rm(folder, { recursive: true });
});

const outputOf = async (file: string, env = {}) =>
  JSON.parse(await run(folder, 'node', [file], { DATABASE_URL: database.url, ...env }));

test.each([
  ['after terminator.close()', { CLOSE: 'yes' }],
  ['even without terminator.close()', {}],
])('a process exits when its work is done, %s', async (_, env) => {
  expect(await outputOf(job, env)).toEqual(expected);
});

test('it works as one minified file, with no node_modules beside it', async () => {
  const outfile = path.join(folder, 'bundle.cjs');
  await build({
    entryPoints: [job],
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    external: ['pg-hstore'],
  });
  expect(await outputOf(outfile)).toEqual(expected);
});
