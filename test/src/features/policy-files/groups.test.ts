import fc from 'fast-check';
import { entity, group, inGroup, InheritanceError, InvalidArgumentError, role } from 'terminator-authz';
import { problemsOf, summary } from './schemas';
import { dumpGroups, emptyPolicy, populateGroups, useWorkspace } from './workspace';

const app = useWorkspace();
const run = (file: string | object, options = {}) =>
  app.terminator.importPolicy(
    typeof file === 'string' ? file : JSON.stringify({ version: 2, ...file }),
    options,
  );
const pruning = { prune: true, dryRun: true };
const brief = (entries: any[], key: string) =>
  entries.map(
    (each) =>
      `${each.user ?? each.performer}: ${each[key].map((item) => Object.values(item).filter(Boolean).join(' ')).join(', ')}`,
  );

describe('an export with groups', () => {
  it.each(['yaml', 'json'])('in %s brings everything back', async (format) => {
    await populateGroups(app);
    const [before, text] = [await dumpGroups(app), await app.terminator.exportPolicy({ format })];
    expect((await run(text, pruning)).changes).toEqual([]);
    await emptyPolicy(app);
    await run(text);
    expect(await dumpGroups(app)).toEqual(before);
    expect(await app.terminator.exportPolicy({ format })).toBe(text);
    expect(text).not.toContain('secret');
  });

  it('in CSV brings the grants back', async () => {
    await populateGroups(app);
    const [before, csv] = [await dumpGroups(app), await app.terminator.exportPolicy({ format: 'csv' })];
    await app.sql('DELETE FROM OURS.grants');
    await run(csv);
    expect(await dumpGroups(app)).toEqual(before);
  });

  it('of the definitions leaves out members and the groups of tenants and records, and so prunes none', async () => {
    await populateGroups(app);
    const text = await app.terminator.exportPolicy({ definitionsOnly: true, format: 'json' });
    expect(JSON.parse(text)).toMatchObject({
      abilities: ['api.call', 'docs.edit', { identifier: 'docs.read', covers: ['docs'] }],
    });
    expect(JSON.parse(text).groups).toEqual({
      interns: { grants: ['group:staff', { target: 'ability:api.call', effect: 'deny' }] },
      staff: { name: 'All staff', abilities: ['docs.read'], plans: ['gold'] },
    });
    expect(text).not.toMatch(/Reviewers|teams|performers/);
    expect((await run(text, pruning)).changes).toEqual([]);
  });

  it('restores whatever random calls stored, whatever the groups are called', async () => {
    const { terminator, Team, Doc } = app;
    const text = fc.constantFrom('a', 'a:b', 'x@y.z', '#1', '"q"', 'public', '=1', 'a, b', 'null', '<<', 'é');
    const call = fc.record({
      holder: fc.nat(7),
      target: fc.nat(6),
      denies: fc.boolean(),
      options: fc.record(
        {
          tenant: fc.constantFrom('acme', ' t: '),
          on: fc.constantFrom(Doc, entity(Doc, 1)),
          expiresAt: fc.constant(new Date('2099-01-01')),
        },
        { requiredKeys: [] },
      ),
    });
    let stored = 0;
    const property = fc.asyncProperty(
      text,
      text,
      text,
      fc.array(call, { minLength: 8, maxLength: 12 }),
      fc.constantFrom('yaml', 'json', 'csv'),
      async (name, own, tenant, calls, format) => {
        await emptyPolicy(app);
        await terminator.define({
          abilities: [{ identifier: 'read', covers: [Doc, Team] }],
          roles: { r: {} },
        });
        const named = [group(`${name}!`), group(own, { tenant }), group(own, { tenant: 'acme' })];
        for (const each of named) await terminator.createGroup(each);
        const groups = [...named, group(entity(Team, 1)), group(entity(Team, 2))];
        const [holders, targets] = [
          [...groups, group.public, app.ada, app.bob],
          [...groups, 'read', role('r')],
        ];
        for (const { holder, target, denies, options } of calls) {
          const { on, ...plain } = options;
          await terminator[denies && target === 5 ? 'deny' : 'grant'](holders[holder], targets[target], {
            ...plain,
            ...(on && target > 4 && { on }),
          }).catch((error) => {
            if (!(error instanceof InvalidArgumentError || error instanceof InheritanceError)) throw error;
          });
        }
        const [{ grants }, file] = [await dumpGroups(app), await terminator.exportPolicy({ format })];
        await (format === 'csv' ? app.sql('DELETE FROM OURS.grants') : emptyPolicy(app));
        await run(file);
        expect((await dumpGroups(app)).grants).toEqual(grants);
        expect(await terminator.exportPolicy({ format })).toBe(file);
        stored += grants.length;
      },
    );
    await fc.assert(property, { seed: 15, numRuns: Number(process.env.FUZZ_RUNS ?? 12) });
    expect(stored).toBeGreaterThan(40);
  });
});

describe('pruning', () => {
  beforeEach(() => populateGroups(app));

  it('by a file of the first version leaves groups, memberships and covers', async () => {
    const file = {
      version: 1,
      complete: true,
      abilities: ['docs.read', 'docs.edit', 'api.call'],
      roles: { editor: {} },
      plans: { gold: {} },
      performers: [{ identifier: 'job' }],
    };
    expect(summary(await run(file, pruning))).toEqual([
      'remove plan:gold ability:api.call',
      'remove role:editor ability:docs.edit',
    ]);
  });

  it('by a table leaves memberships, unless it names a group', async () => {
    const rows = 'holder,target\nuser:email=ada@example.com,role:editor\n';
    expect(summary(await run(rows, pruning))).toHaveLength(1);
    const { losses } = await run(`${rows}user:id=1,group:staff\n`, pruning);
    expect(brief(losses, 'lost')).toEqual([
      'user:email=ada@example.com: group#teams:1 acme, role:editor docs:1 acme, ability:docs.edit docs:1 acme',
    ]);
  });

  it('removes a group with its memberships, and names those who lose by it through nesting', async () => {
    const result = await run(
      { groups: { interns: { grants: [{ target: 'ability:api.call', effect: 'deny' }] } } },
      { prune: true },
    );
    expect(summary(result)).toEqual(
      expect.arrayContaining(['remove group staff', 'remove performer:job group:staff acme']),
    );
    expect(brief(result.losses, 'lost')).toContain(
      'user:email=bob@example.com: group:staff, plan:gold, ability:docs.read',
    );
    expect(await app.sql('SELECT identifier FROM OURS.groups WHERE name IS NOT NULL')).toEqual([
      { identifier: 'Reviewers' },
    ]);
  });

  it("by a list of members removes the others, but neither a provider's nor what else they hold", async () => {
    const members = ['user:email=cy@example.com'];
    const file = {
      groups: {
        staff: { name: 'All staff', abilities: ['docs.read'], plans: ['gold'], members },
        interns: { members: [], grants: [{ target: 'ability:api.call', effect: 'deny' }] },
      },
    };
    await run(file, { prune: true });
    const isIn = (user, which, tenant = null) =>
      app.terminator.isAuthorized(user, inGroup(which), { tenant });
    expect(await Promise.all([app.ada, app.bob, app.cy].map((user) => isIn(user, group('staff'))))).toEqual([
      false,
      false,
      true,
    ]);
    expect(await isIn(app.bob, group('interns'))).toBe(true);
    expect(await isIn(app.cy, group('Reviewers', { tenant: 'acme' }), 'acme')).toBe(true);
  });

  it('takes a role from holders whom the file does not name', async () => {
    await app.terminator.grant(app.bob, role('editor'));
    const { losses } = await run({ roles: {} }, { prune: true });
    expect(losses.map(({ user }) => user).sort()).toEqual(
      ['ada', 'bob', 'cy'].map((name) => `user:email=${name}@example.com`),
    );
  });
});

describe('the difference', () => {
  beforeEach(() => populateGroups(app));

  it('says who gains when an ability comes to cover a table, and who loses when it ceases to', async () => {
    await app.terminator.grant(app.ada, 'docs.*');
    await app.terminator.grant(app.bob, role('editor'));
    await app.terminator.deny(app.bob, 'docs.edit', { on: app.Doc });
    const wider = await run({ abilities: [{ identifier: 'docs.edit', covers: ['docs'] }] });
    expect(wider.changes).toMatchObject([{ action: 'change', after: { covers: ['docs'] } }]);
    expect(brief(wider.gains, 'gained').sort()).toEqual([
      'user:email=ada@example.com: ability:docs.edit docs',
      'user:email=cy@example.com: ability:docs.edit docs acme',
    ]);
    expect(
      await (
        await app.terminator.load(app.cy, { tenant: 'acme' })
      ).check('docs.edit', await app.Doc.findByPk(1)),
    ).toBe(true);

    expect((await run({ abilities: ['docs.edit'] })).changes).toEqual([]);
    const narrower = await run({ abilities: [{ identifier: 'docs.edit', covers: [] }] });
    expect(brief(narrower.losses, 'lost')).toEqual(brief(wider.gains, 'gained'));
  });

  it('counts everyone, and visitors, for what a built-in group holds', async () => {
    const { gains } = await run(
      {
        abilities: [{ identifier: 'docs.edit', covers: ['docs'] }],
        groups: { public: { abilities: ['docs.edit'] } },
      },
      { dryRun: true },
    );
    expect(gains.map(({ performer }) => performer)).toEqual(
      expect.arrayContaining(['visitor', 'performer:job']),
    );
    await app.sql(`DELETE FROM OURS.groups WHERE identifier = 'signedIn'`);
    const { losses } = await run('holder,target,effect\ngroup:signedIn,ability:api.call,deny\n', {
      dryRun: true,
    });
    expect(losses.map(({ performer, user }) => user ?? performer).sort()).toEqual([
      'performer:job',
      'user:email=ada@example.com',
    ]);
  });

  it('shows the loss of joining a group that is denied something', async () => {
    const { losses } = await run('holder,target\nuser:id=1,group:interns\n', { dryRun: true });
    expect(brief(losses, 'lost')).toEqual(['user:email=ada@example.com: ability:api.call']);
  });
});

describe('a file is refused by line', () => {
  it('for what grant() would refuse of groups', async () => {
    await populateGroups(app);
    const rows = [
      ['user:id=1,group:staf', 'Did you mean "group:staff"?'],
      ['user:id=1,group:Reviewers,acme', 'Did you mean "group@acme:Reviewers"?'],
      ['user:id=1,group:teams:1', 'is written group#teams:1'],
      ['user:id=1,group#teams:9', 'does not exist'],
      ['user:id=1,group#users:1', 'must track the table'],
      ['user:id=1,group:public', 'takes no members'],
      ['role:editor,group:staff', 'cannot be a member'],
      ['user:id=1,group@acme:Reviewers,globex', 'counts only in the tenant "acme"'],
      ['group#teams:01,group#teams:2', 'counts only in the tenant "globex"'],
      ['group#teams:1,ability:docs.read,,docs:2', 'which is in "globex"'],
      ['group:staff,group:interns', 'would be a member of itself'],
      ['user:email=eve@example.com,group:staff', 'No user has the email'],
      ['user:email=Ada@example.com,group:staff', 'Did you mean "ada@example.com"?'],
      ['user:id=1,group:e\u0301quipe', 'Unicode form'],
      ['user:name=ada,group:staff', 'is not unique'],
      ['user:ada,group:staff', 'Write user:COLUMN=VALUE'],
    ];
    const problems = await problemsOf(
      run(`holder,target,tenant,on\n${rows.map(([row]) => `${row}\n`).join('')}`),
    );
    expect(problems).toEqual(rows.map(([, cause]) => expect.stringContaining(cause)));
    expect(problems.map((problem) => parseInt(problem))).toEqual(rows.map((_, at) => at + 2));
  });

  it.each([
    [{ version: 1, groups: {} }, '"groups" needs "version: 2"'],
    [{ version: 1, performers: [{ identifier: 'a', grants: ['group:staff'] }] }, 'needs "version: 2"'],
    [{ abilities: [{ identifier: 'a.*', covers: ['docs'] }] }, 'takes no "covers"'],
    [{ abilities: [{ identifier: 'a', covers: ['Doc'] }] }, 'Did you mean "docs"?'],
    [{ abilities: [{ identifier: 'a', covers: ['docs:1'] }] }, 'whole tables'],
    [{ abilities: [{ identifier: 'a', covers: 'docs' }] }, 'a list of tables'],
  ])('for %j', async (file, cause) => {
    expect(await problemsOf(run(file))).toEqual([expect.stringContaining(cause)]);
  });
});

test('users whose performers are new are matched to those of an export only on request', async () => {
  await populateGroups(app);
  const [before, text] = [await dumpGroups(app), await app.terminator.exportPolicy()];
  await app.sql('DROP SCHEMA terminator CASCADE');
  await app.User.create({ email: 'new@example.com' });
  await app.terminator.migrate();

  expect(await problemsOf(run(text))).toContainEqual(expect.stringContaining('--match-users'));
  await run(text, { matchUsers: true });
  expect(await dumpGroups(app)).toEqual(before);
});
