import { createTerminator, entity, hasAbility, hasRole, role } from 'terminator-authz';
import { eventually } from '../../support/world';
import { dump, problemsOf, summary, useSchemas } from './schemas';

const fresh = useSchemas();

const POLICY = `version: 1
abilities: [read, write]
roles:
  editor:
    abilities: [read, write]
performers:
  - identifier: alice
    grants: ['role:editor']
`;

describe('an import', () => {
  it('lists what it did, and changes nothing the second time', async () => {
    const terminator = await fresh();
    expect(summary(await terminator.importPolicy(POLICY, { actor: 'deploy', reason: 'v2' }))).toEqual([
      'add ability read',
      'add ability write',
      'add role editor',
      'add performer performer:alice',
      'add role:editor ability:read',
      'add role:editor ability:write',
      'add performer:alice role:editor',
    ]);
    expect(await terminator.importPolicy(POLICY)).toEqual({ changes: [], losses: [], applied: true });
    expect(
      await terminator.sql('SELECT actor, reason, count(*)::int FROM OURS.audit_log GROUP BY 1, 2'),
    ).toEqual([{ actor: 'deploy', reason: 'v2', count: 6 }]);
  });

  it('takes effect on the next load, with the cache on', async () => {
    const terminator = await fresh({ cache: true });
    const alice = await terminator.performer('alice');
    expect((await terminator.load(alice)).hasAbility('write')).toBe(false);
    await terminator.importPolicy(POLICY);
    expect((await terminator.load(alice)).hasAbility('write')).toBe(true);
    await terminator.close();
  });

  it('gives the same difference in a dry run, and writes nothing', async () => {
    const terminator = await fresh();
    const empty = await dump(terminator);
    const dry = await terminator.importPolicy(POLICY, { dryRun: true });
    expect(await dump(terminator)).toEqual(empty);
    expect({ ...(await terminator.importPolicy(POLICY)), applied: false }).toEqual(dry);
  });

  it("is undone with the app's transaction, and when it fails halfway", async () => {
    const terminator = await fresh();
    const empty = await dump(terminator);
    const transaction = await terminator.world.sequelize.transaction();
    await terminator.importPolicy(POLICY, { transaction });
    expect(await terminator.exportPolicy({ transaction })).toContain('alice');
    await transaction.rollback();

    const onProgress = ({ done }) => {
      if (done > 0) throw new Error('Stop');
    };
    await expect(terminator.importPolicy(POLICY, { onProgress })).rejects.toThrow('Stop');
    expect(await dump(terminator)).toEqual(empty);
  });

  it('is done once when several run at the same time', async () => {
    const terminator = await fresh();
    const results = await Promise.all([1, 2, 3].map(() => terminator.importPolicy(POLICY)));
    expect(results.map(({ changes }) => changes.length).sort()).toEqual([0, 0, 7]);
  });

  it('goes on only when confirm answers true, and the difference still holds', async () => {
    const terminator = await fresh();
    for (const answer of [false, 'yes', undefined])
      expect((await terminator.importPolicy(POLICY, { confirm: () => answer })).applied).toBe(false);
    const meddle = () => terminator.define({ abilities: ['read'] }).then(() => true);
    await expect(terminator.importPolicy(POLICY, { confirm: meddle })).rejects.toMatchObject({
      code: 'POLICY_CHANGED',
    });
    expect((await dump(terminator)).grants).toEqual([]);
    expect((await terminator.importPolicy(POLICY, { confirm: () => true })).applied).toBe(true);
    expect((await dump(terminator)).grants).toHaveLength(3);
  });

  it('changes only the terms that the file gives', async () => {
    const terminator = await fresh();
    await terminator.importPolicy(POLICY);
    const after = async (cells: string) =>
      (await terminator.importPolicy(`holder,target,expires_at,limit\nrole:editor,ability:read,${cells}\n`))
        .changes[0]?.after;

    expect(await after('2099-01-31,5/day')).toEqual({
      expiresAt: '2099-01-31T00:00:00Z',
      limit: '5/day',
      source: null,
    });
    expect(await after(',')).toBeUndefined();
    expect(await after(',unlimited')).toMatchObject({ expiresAt: '2099-01-31T00:00:00Z', limit: null });
    expect(await after('never,')).toMatchObject({ expiresAt: null, limit: null });
    expect(await after('never,unlimited')).toBeUndefined();
  });

  it('stores an id in the form that checks look for, and asks once about each type', async () => {
    const terminator = await fresh();
    await terminator.importPolicy(POLICY);
    await terminator.sql('CREATE TABLE public.modelless (id integer PRIMARY KEY)');
    const rows = ['public.posts:05', 'modelless:+06', 'modelless:07', 'modelless:08'];
    for (let id = 0; id < 50; id++) rows.push(`no_table:0${id}`);
    const statements = await terminator.world.statementsOf(() =>
      terminator.importPolicy(
        `holder,target,on\n${rows.map((on) => `performer:bob,ability:read,${on}\n`).join('')}`,
      ),
    );

    expect(statements.length).toBeLessThan(20);
    const bob = await terminator.performer('bob');
    for (const on of [
      entity('posts', 5),
      entity('modelless', 6),
      entity('modelless', 8),
      entity('no_table', '049'),
    ])
      expect(await terminator.isAuthorized(bob, hasAbility('read', on))).toBe(true);
  });

  it.each([
    [5, {}, "a file's text or bytes"],
    [POLICY, { prune: 'false' }, 'true or false'],
    [POLICY, { dryrun: true }, 'Did you mean "dryRun"?'],
    [POLICY, { format: 'xml' }, 'yaml, json or csv'],
    [POLICY, { encoding: 'klingon' }, 'Unknown encoding'],
    [POLICY, { confirm: true }, 'must be a function'],
  ])('refuses wrong arguments (%#)', async (source, options, message) => {
    await expect((await fresh()).importPolicy(source, options)).rejects.toThrow(message);
  });
});

describe('a bad file', () => {
  it('changes nothing, and names the line and cause of every fault', async () => {
    const terminator = await fresh();
    await terminator.importPolicy(POLICY);
    const before = await dump(terminator);
    const file = [
      'holder,target,on,effect,expires_at',
      'performer:new,role:editor,,,',
      'performer:new,role:edtor,,,',
      'alice,role:editor,,,',
      'performer:new,role:editor,,deny,',
      'performer:new,ability:read,posts:abc,,',
      'performer:new,ability:write,,,01/02/2030',
      'performer:new,role:editor,,,2030-01-01',
      'role:editor,role:editor,,,',
      '',
    ];
    expect(await problemsOf(terminator.importPolicy(file.join('\n')))).toEqual([
      expect.stringContaining('3: Unknown role "edtor". Did you mean "editor"?'),
      expect.stringContaining('4: "alice" is not a holder'),
      expect.stringContaining('5: Only abilities can be denied'),
      expect.stringContaining('6: "abc" is not an id of "posts"'),
      expect.stringContaining('7: The date "01/02/2030" is ambiguous'),
      expect.stringContaining('8: Line 2 has the same grant with another expiresAt'),
      expect.stringContaining('9: "role:editor" would inherit from itself'),
    ]);
    expect(await dump(terminator)).toEqual(before);
  });

  it('is refused in a dry run for a cycle with stored links, which pruning may turn round', async () => {
    const terminator = await fresh();
    await terminator.define({ roles: { a: { inherits: ['b'] }, b: {} } });
    const file = 'version: 1\nroles:\n  a:\n  b:\n    inherits: [a]\n';
    expect(await problemsOf(terminator.importPolicy(file, { dryRun: true }))).toEqual([
      expect.stringMatching(/^5: .* would inherit from itself/),
    ]);
    expect(summary(await terminator.importPolicy(file, { prune: true }))).toEqual([
      'add role:b role:a',
      'remove role:a role:b',
    ]);
  });

  it('is refused for inheritance at the very depth at which the database refuses it', async () => {
    const terminator = await fresh();
    const roles = Object.fromEntries(
      Array.from({ length: 65 }, (_, at) => [`r${at}`, { inherits: at ? [`r${at - 1}`] : [] }]),
    );
    await terminator.importPolicy(JSON.stringify({ version: 1, roles: { ...roles, top: {} } }));
    await expect(terminator.grant(role('top'), role('r64'))).rejects.toMatchObject({
      code: 'INHERITANCE_TOO_DEEP',
    });
    expect(await problemsOf(terminator.importPolicy('holder,target\nrole:top,role:r64\n'))).toEqual([
      expect.stringMatching(/^2: .*more than 64 levels/),
    ]);
  });
});

describe("a performer's key", () => {
  const FINGERPRINT = '0b9c1c1e-52a5-4b0e-9d0e-6f1f3f0c7a11';
  const WAITING = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  const fileFor = (performer: object) =>
    JSON.stringify({
      version: 1,
      roles: { admin: {} },
      performers: [{ ...performer, grants: ['role:admin'] }],
    });

  it("never hands another database's grants to the performer who has it here", async () => {
    const terminator = await fresh();
    const { id: key } = await terminator.performer('mallory');
    for (const performer of [
      { key, fingerprint: FINGERPRINT },
      { key, fingerprint: FINGERPRINT, identifier: 'alice' },
    ]) {
      expect(await problemsOf(terminator.importPolicy(fileFor(performer), { trustKeys: true }))).toEqual([
        expect.stringContaining('belongs to another performer'),
      ]);
    }
    expect(
      await problemsOf(terminator.importPolicy(fileFor({ key, identifier: 'alice' }), { trustKeys: true })),
    ).toEqual([expect.stringContaining('is not called "alice"')]);
    expect((await dump(terminator)).grants).toEqual([]);
  });

  it('gives way to an identifier that is here under another key', async () => {
    const terminator = await fresh();
    const [mallory, alice] = [await terminator.performer('mallory'), await terminator.performer('alice')];
    await terminator.importPolicy(
      fileFor({ key: mallory.id, fingerprint: FINGERPRINT, identifier: 'alice' }),
    );
    expect(await terminator.isAuthorized(alice, hasRole('admin'))).toBe(true);
    expect(await terminator.isAuthorized(mallory, hasRole('admin'))).toBe(false);
  });

  it('counts by itself only with trustKeys, and then makes no performer', async () => {
    const terminator = await fresh();
    const alice = await terminator.performer('alice');
    expect(await problemsOf(terminator.importPolicy(fileFor({ key: alice.id })))).toEqual([
      expect.stringContaining('trustKeys'),
    ]);
    for (const [key, message] of [
      [99, 'No performer has the key'],
      [FINGERPRINT, 'of type integer'],
    ]) {
      expect(await problemsOf(terminator.importPolicy(fileFor({ key }), { trustKeys: true }))).toEqual([
        expect.stringContaining(String(message)),
      ]);
    }
    await terminator.importPolicy(fileFor({ key: alice.id }), { trustKeys: true });
    expect(await terminator.isAuthorized(alice, hasRole('admin'))).toBe(true);
  });

  it('is not drawn again once it is restored, and cannot use the sequence up', async () => {
    const terminator = await fresh();
    for (const key of [1, 40, 2 ** 31 - 1, 20])
      await terminator.importPolicy(fileFor({ key, fingerprint: FINGERPRINT }));
    expect((await terminator.performer('next')).id).toBe(41);
  });

  it('is not restored while a new user holds it unsaved', async () => {
    const terminator = await fresh();
    const { sequelize } = terminator.world;
    const transaction = await sequelize.transaction();
    const table = terminator.models.Performer.getTableName();
    await sequelize.query(`SELECT nextval('${table.schema}.performers_id_seq')`, { transaction });
    const outcome = terminator
      .importPolicy(fileFor({ key: 1, fingerprint: FINGERPRINT }))
      .catch((error) => error);
    await eventually(async () => (await terminator.sql(WAITING)).length > 0);
    await sequelize.query(`INSERT INTO ${table} (id) VALUES (1) ON CONFLICT DO NOTHING`, { transaction });
    await transaction.commit();

    expect(await outcome).toMatchObject({ code: 'POLICY_CHANGED' });
    expect((await dump(terminator)).grants).toEqual([]);
  });

  it('keeps users linked when the schema is dropped and restored', async () => {
    const { terminator, sequelize, User } = (await fresh()).world;
    const [reader, admin] = await User.bulkCreate([{}, {}]);
    await terminator.define({ roles: { admin: {} } });
    await terminator.grant(admin, role('admin'));
    const backup = await terminator.exportPolicy();
    await sequelize.query('DROP SCHEMA terminator CASCADE');

    const command = createTerminator({ sequelize, cache: false });
    await command.migrate();
    await command.importPolicy(backup);
    await terminator.migrate();
    const users = [reader, admin, await User.create()];
    expect(await Promise.all(users.map((user) => command.isAuthorized(user, hasRole('admin'))))).toEqual([
      false,
      true,
      false,
    ]);
  });

  it("does not take over another performer's sign-in", async () => {
    const terminator = await fresh();
    const identities = [{ issuer: 'https://idp.example', subject: '1' }];
    await terminator.importPolicy(fileFor({ identifier: 'alice', identities }));
    expect(await problemsOf(terminator.importPolicy(fileFor({ identifier: 'bob', identities })))).toEqual([
      expect.stringContaining('already signs in as "performer:alice"'),
    ]);
  });
});
