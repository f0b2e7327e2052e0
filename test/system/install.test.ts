import { cp, mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, jest, test } from '@jest/globals';
import { createDatabase, type TestDatabase } from '../support/database';
import { brokenLinks } from '../support/links';
import { cloneInto, run, SLOW_MS } from './checkout';

jest.setTimeout(SLOW_MS);

let folder: string;
let clone: string;
let database: TestDatabase;

beforeAll(async () => {
  folder = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  clone = await cloneInto(folder);
  database = await createDatabase();
});

afterAll(async () => {
  await database.drop();
  await rm(folder, { recursive: true, force: true });
});

/** CI packs once, and names the file in PACKAGE_TARBALL. */
async function tarball(): Promise<string> {
  if (process.env.PACKAGE_TARBALL) return process.env.PACKAGE_TARBALL;
  const output = await run(clone, 'npm', ['pack', '--silent', '--pack-destination', folder]);
  return path.join(folder, output.split('\n').at(-1)!);
}

describe.each([
  ['npm pack', tarball],
  ['a git URL', async () => `git+file://${clone}`],
])('installed in an empty folder from %s', (_source, specifier) => {
  let app: string;

  beforeAll(async () => {
    app = await mkdtemp(path.join(folder, 'app-'));
    await writeFile(path.join(app, 'package.json'), '{ "private": true }');
    const packages = [await specifier(), 'express@5', 'sequelize@6', 'pg@8'];
    await run(app, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...packages]);
    await cp(path.join(__dirname, 'consumer'), app, { recursive: true });
  });

  test.each(['by-require.cjs', 'by-import.mjs'])(
    'it guards a route in %s, without Koa or GraphQL',
    async (file) => {
      const { statuses, loaded } = JSON.parse(await run(app, 'node', [file], { DATABASE_URL: database.url }));
      expect(statuses).toEqual({ admin: 200, reader: 403, visitor: 403 });
      expect(loaded).toContain('terminator-authz');
      expect(loaded).not.toContain('koa');
      expect(loaded).not.toContain('graphql');
    },
  );

  test('it brings neither Koa, GraphQL nor a PostgreSQL server along', async () => {
    const installed = await readdir(path.join(app, 'node_modules'));
    expect(installed.filter((name) => /^(koa|graphql|@electric-sql)$/.test(name))).toEqual([]);
  });

  test('the links in its README and its docs lead to files that it has', async () => {
    const installed = path.join(app, 'node_modules', 'terminator-authz');
    const docs = (await readdir(path.join(installed, 'docs'))).filter((name) => name.endsWith('.md'));
    const pages = ['README.md', ...docs.map((name) => `docs/${name}`)];
    expect(pages.flatMap((page) => brokenLinks(path.join(installed, page)))).toEqual([]);
  });

  test('it ships built code and types, and no sources, tests or example', async () => {
    const files = await readdir(path.join(app, 'node_modules', 'terminator-authz'), { recursive: true });
    expect(files).toEqual(expect.arrayContaining(['LICENSE', 'dist/src/index.js', 'dist/src/index.d.ts']));
    expect(
      files.filter((file) =>
        /(?<!\.d)\.ts$|^(dist\/)?(test|bench|example-server|local-postgres)\b|tsbuildinfo/.test(file),
      ),
    ).toEqual([]);
  });
});
