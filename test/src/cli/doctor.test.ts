import { DataTypes } from 'sequelize';
import { entity, group } from 'terminator-authz';
import { ACCESS, useApp } from '../store/schema/app';

const { sql, bare, start, count, command } = useApp();

const codesOf = async (line: string) =>
  JSON.parse((await command(`${line} --json`)).out).findings.map(({ code }) => code);

describe('doctor', () => {
  test('reports drift and changes nothing; --fix shows it, asks, and mends it', async () => {
    const { t, User, Post, access } = await start();
    expect(await command('doctor')).toMatchObject({ code: 0, out: 'Everything is in order.\n' });
    await t.grant(entity(User, 2), 'edit', { on: entity(Post, 99) });
    await User.create({ id: 5 });
    await sql(
      'ALTER TABLE users DISABLE TRIGGER USER; DELETE FROM users WHERE id = 5; INSERT INTO users (id) VALUES (6)',
    );

    const codes = [
      'ORPHANED_GRANTS',
      'TRIGGERS_CHANGED',
      'USERS_GONE',
      'USERS_UNLINKED',
      'ORPHANED_PERFORMERS',
    ];
    expect(await command('doctor')).toMatchObject({
      code: 1,
      err: expect.stringContaining('Found 5 problems'),
    });
    expect(await command('doctor --fix', { screen: true, input: 'n\n' })).toMatchObject({
      code: 1,
      err: expect.stringMatching(/1 record that posts does not have[^]*Mend 5 problems\?[^]*called off/),
    });
    expect(await codesOf('doctor')).toEqual(codes);

    expect(await command('doctor --fix --actor ada')).toMatchObject({
      code: 0,
      out: expect.stringContaining('Mended 5 problems'),
    });
    expect(await access()).toEqual(ACCESS);
    expect([await count('terminator.performers'), await count('terminator.grants')]).toEqual([3, 4]);
    expect((await t.audit({ actor: 'ada' })).items).toMatchObject([{ action: 'removed', on: { id: '99' } }]);
  });

  test('refuses a choice that settles nothing', async () => {
    await start();
    expect(await command('doctor --fix --new-rows posts')).toMatchObject({
      code: 2,
      err: expect.stringContaining('nothing to settle'),
    });
    expect(await command('doctor --fix --forget post')).toMatchObject({
      code: 2,
      err: expect.stringContaining('Did you mean "posts"'),
    });
    expect(await count('terminator.grants')).toBe(4);
  });

  test("names a parent's foreign key that has no index, and builds one", async () => {
    const { t, model, sequelize } = bare();
    const [Folder, Doc] = [model('folders'), model('docs')];
    Doc.belongsTo(Folder, { as: 'folder' });
    t.track(Folder);
    t.track(Doc, { parent: 'folder' });
    await sequelize.sync();
    await t.migrate();
    expect((await command('doctor')).out).toMatch(/docs.folderId leads to a parent and has no index/);
    expect(await codesOf('doctor --fix')).toEqual([]);
    expect(await count(`pg_indexes WHERE tablename = 'docs' AND indexdef LIKE '%"folderId"%'`)).toBe(1);
  });

  test("finds a record's group that is in another tenant than the record", async () => {
    const { t, model, sequelize } = bare();
    const Team = model('teams', { org: DataTypes.TEXT });
    t.track(Team, { tenant: 'org' });
    await sequelize.sync();
    await t.migrate();
    await t.grant(await t.performer('job'), group(await Team.create({ org: 'a' })));
    await sql(`BEGIN; SET LOCAL session_replication_role = replica; UPDATE teams SET org = 'b'; COMMIT`);
    expect(await codesOf('doctor')).toEqual(['GROUP_TENANT_CHANGED']);
    await t.migrate();
    expect(await sql('SELECT tenant FROM terminator.grants')).toEqual([{ tenant: 'b' }]);
  });
});

describe('uninstall', () => {
  test("removes the schema, the triggers and the column once it is told to, and none of the app's rows", async () => {
    await start({ attach: {} });
    expect((await command('uninstall --dry-run')).out).toMatch(
      /2 performers, 3 grants, 1 denial[^]*users.performerId goes/,
    );
    expect(await command('uninstall')).toMatchObject({ code: 2, err: expect.stringContaining('--yes') });
    expect(await count('terminator.grants')).toBe(4);

    expect((await command('uninstall --yes')).code).toBe(0);
    expect([await count(`pg_namespace WHERE nspname = 'terminator'`), await count('pg_trigger')]).toEqual([
      0, 0,
    ]);
    expect(await sql('INSERT INTO users DEFAULT VALUES RETURNING *')).toEqual([
      { id: 3, email: null, deletedAt: null },
    ]);
    expect((await command('uninstall --yes')).out).toMatch(/not installed/);
  });

  test("refuses while something of the app's would go with it", async () => {
    await start();
    await sql(`
      CREATE VIEW report AS SELECT id FROM terminator.roles; CREATE TABLE terminator.notes ();
      ALTER TABLE posts ADD author integer REFERENCES terminator.performers`);
    const { code, err } = await command('uninstall --yes');
    expect([code, err]).toEqual([
      1,
      expect.stringMatching(/posts_author_fkey[^]*view report[^]*terminator.notes/),
    ]);
    expect(await count('terminator.grants')).toBe(4);
  });
});
