import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Writable } from 'node:stream';
import { role } from 'terminator-authz';
import { useWorld } from '../../support/world';
import { emptySchema, useCommand } from './shell';

const world = useWorld({ cache: false });
const { attempt, succeed, lines, json, file } = useCommand(world);
const hasWrite = async () =>
  (await world.terminator.load(await world.terminator.performer('alice'))).hasAbility('write');
const failing = (code: string) =>
  new Writable({ write: (_chunk, _encoding, done) => done(Object.assign(new Error(code), { code })) });

beforeEach(async () => {
  await emptySchema(world);
  await world.terminator.define({
    abilities: ['read', 'write'],
    roles: { editor: { abilities: ['write'] } },
  });
  await world.terminator.grant(await world.terminator.performer('alice'), role('editor'));
});

describe('export and import', () => {
  const SMALLER = 'version: 1\nabilities: [read, write]\nroles:\n  editor:\n    abilities: [read]\n';
  const LOSS =
    '- role:editor has ability:write\n1 performer would lose access:\n  performer:alice: ability:write\n';

  test.each(['yaml', 'json'])('a %s export restores an emptied schema', async (format) => {
    const { out } = await succeed(`export --format ${format}`);
    expect(out).toBe(await world.terminator.exportPolicy({ format }));
    writeFileSync(file('policy'), out);
    await emptySchema(world);
    await succeed('import policy --actor bob');
    expect(await hasWrite()).toBe(true);
    expect((await json('audit --holder performer:alice')).items).toMatchObject([{ actor: 'bob' }]);
    expect(await lines('import policy --prune')).toEqual([
      'Nothing to change: the database agrees with the file.',
    ]);
  });

  test('--definitions-only leaves out performers', async () => {
    expect((await succeed('export')).out).toContain('alice');
    expect((await succeed('export --definitions-only')).out).not.toContain('alice');
  });

  test('an export is exact in a pipe, and inert on a screen', async () => {
    await succeed(['grant', 'performer:alice', 'read', '--tenant', 'a\u001b[2Jb']);
    const exact = await world.terminator.exportPolicy({ format: 'csv' });
    expect((await succeed('export --format csv')).out).toBe(exact);
    expect((await succeed('export --format csv', { screen: true })).out).not.toContain('\u001b');
  });

  test('--dry-run prints the difference and changes nothing', async () => {
    const { out } = await succeed('import - --prune --dry-run', { input: SMALLER });
    expect(out).toContain('+ role:editor has ability:read\n');
    expect(out).toContain('  performer:alice: ability:write\nWould make 1 addition, 0 changes, 1 removal.');
    expect(await hasWrite()).toBe(true);
  });

  test('an empty variable does not swallow --dry-run', async () => {
    expect((await attempt('import - --prune --reason --dry-run', { input: SMALLER })).code).toBe(2);
    expect(await hasWrite()).toBe(true);
  });

  test('--prune first says who would lose access', async () => {
    const { out } = await succeed('import - --prune', { input: SMALLER });
    expect(out).toBe(`${LOSS}Made 1 addition, 0 changes, 1 removal.\n`);
    expect(await hasWrite()).toBe(false);
  });

  test('with --json the warning stays out of the data', async () => {
    const { out, err } = await succeed('import - --prune --json', { input: SMALLER });
    expect(err).toBe(LOSS);
    expect(JSON.parse(out)).toMatchObject({ applied: true, losses: [{ performer: 'performer:alice' }] });
  });

  test.each([
    ['', 'n\n', 1],
    ['', '', 1],
    ['', 'y\n', 0],
    [' --yes', '', 0],
  ])('in a terminal, --prune%s with the answer %j exits with %i', async (flag, input, code) => {
    writeFileSync(file('policy.yaml'), SMALLER);
    const result = await attempt(`import policy.yaml --prune${flag}`, { input, screen: true });
    expect([result.code, result.err.includes('[y/N]'), await hasWrite()]).toEqual([code, !flag, code === 1]);
  });

  test('progress shows on a screen only, and is erased', async () => {
    const input = 'holder,target\nperformer:bob,ability:read\n';
    await world.terminator.performer('bob');
    const { err } = await succeed('import -', { input, screen: true });
    expect(err).toContain('Writing: 1 of 1 grant');
    expect(err.endsWith('\r\u001b[K')).toBe(true);
    expect((await succeed('import -', { input })).err).toBe('');
  });

  test('a closed pipe does not stop an import, and a full disk fails an export', async () => {
    expect(await attempt('import - --prune', { input: SMALLER, stdout: failing('EPIPE') })).toMatchObject({
      code: 0,
    });
    expect(await hasWrite()).toBe(false);
    expect(await attempt('export', { stdout: failing('ENOSPC') })).toMatchObject({
      code: 1,
      err: 'error: ENOSPC\n',
    });
  });

  test('--encoding reads a legacy file', async () => {
    const input = Buffer.from('holder,target\nperformer:\xdf\xed,ability:read\n', 'latin1');
    await succeed('import - --encoding windows-1251', { input });
    expect(await lines('who-can read')).toEqual(['performer:Ян']);
  });

  test('a bare key needs --trust-keys', async () => {
    const { id, performerId } = await world.User.create();
    const input = `holder,target\nperformer#${performerId},ability:read\n`;
    expect(await attempt('import -', { input })).toMatchObject({
      code: 1,
      err: expect.stringContaining('--trust-keys'),
    });
    await succeed('import - --trust-keys', { input });
    expect(await lines('who-can read')).toEqual([`user:id=${id}`]);
  });

  test('a bad file fails with its lines, and a missing one with its name', async () => {
    const input = 'holder,target\nperformer:bob,ability:read\nbob,ability:read\n';
    expect(await attempt('import -', { input })).toMatchObject({
      code: 1,
      err: expect.stringContaining('\nLine 3: '),
    });
    expect(JSON.parse((await attempt('import - --json', { input })).err).error.problems).toMatchObject([
      { line: 3 },
    ]);
    expect(await lines('who-can read')).toEqual([]);
    expect(await attempt('import absent.csv')).toMatchObject({
      code: 1,
      err: expect.stringContaining('absent.csv'),
    });
  });
});

describe('types', () => {
  test('--check fails once the names have changed', async () => {
    expect((await attempt('types --out src/names.d.ts --check')).code).toBe(1);
    await succeed('types --out src/names.d.ts');
    await succeed('grant role:editor posts.*');
    await succeed('types --out src/names.d.ts --check');
    await succeed('define plan:gold');
    expect((await attempt('types --out src/names.d.ts --check')).code).toBe(1);
    await succeed('types --out src/names.d.ts');
    expect(readFileSync(file('src/names.d.ts'), 'utf8')).toBe((await succeed('types')).out);
  });

  test("it does not overwrite someone's own file", async () => {
    writeFileSync(file('app.ts'), 'mine');
    expect((await attempt('types --out app.ts')).code).toBe(2);
    expect(readFileSync(file('app.ts'), 'utf8')).toBe('mine');
  });
});

describe('install', () => {
  test('it follows .sequelizerc, and comes after the migrations that are there', async () => {
    writeFileSync(file('.sequelizerc'), "module.exports = { 'migrations-path': 'db' };");
    mkdirSync(file('db'));
    writeFileSync(file('db/29990101000000-users.cjs'), '');
    expect(await json('install')).toEqual({ file: 'db/29990101000001-install-terminator.cjs' });
  });

  test('a second migration needs --upgrade, and undoing it drops nothing', async () => {
    const sourceOf = async (line: string) => readFileSync(file((await json(line)).file), 'utf8');
    expect(await sourceOf('install')).toContain('dropSchema');
    expect((await attempt('install')).err).toContain('--upgrade');
    expect(await sourceOf('install --upgrade')).not.toContain('dropSchema');
    expect(readdirSync(file('migrations'))).toHaveLength(2);
  });

  test.each(['--schema public', '--id-type int', '--field x', '--extension py'])(
    '%s is refused',
    async (flags) => {
      expect((await attempt(`install ${flags}`)).code).toBe(2);
      expect(readdirSync(file('.'))).toEqual([]);
    },
  );
});
