import { entity, hasAbility, role } from 'terminator-authz';
import { createWorld } from '../../../support/world';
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
    expect(await terminator.importPolicy(POLICY)).toEqual({
      changes: [],
      losses: [],
      gains: [],
      warnings: [],
      applied: true,
    });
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

it('imports, prunes and exports on a pool of one connection', async () => {
  const { terminator, close } = await createWorld({ sequelize: { pool: { max: 1, acquire: 20_000 } } });
  try {
    await terminator.importPolicy(POLICY);
    const file = 'holder,target,on\nperformer:alice,ability:read,no_model:1\n';
    const { losses } = await terminator.importPolicy(file, { prune: true, confirm: () => true });
    expect(losses).toHaveLength(1);
    expect(await terminator.exportPolicy()).toContain('no_model:1');
  } finally {
    await close();
  }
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
