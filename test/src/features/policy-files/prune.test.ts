import fc from 'fast-check';
import { entity, hasAbility, hasPlan, hasRole, role } from 'terminator-authz';
import { dump, populate, problemsOf, summary, useSchemas } from './schemas';

const fresh = useSchemas();

describe('pruning', () => {
  let terminator: any;
  const preview = (file: string) => terminator.importPolicy(file, { prune: true, dryRun: true });
  const edited = async (from: string | RegExp, to: string) =>
    (await terminator.exportPolicy({ definitionsOnly: true })).replace(from, to);

  beforeAll(async () => {
    terminator = await fresh();
    await populate(terminator);
  });

  it('removes nothing unless it is asked for, or from sections that the file lacks', async () => {
    expect(summary(await terminator.importPolicy('version: 1\nroles: {}\nabilities: []\n'))).toEqual([]);
    expect(summary(await preview('version: 1\nperformers: []\n'))).toEqual([]);
  });

  it('lists the grants that go with a definition, and who loses what', async () => {
    const result = await preview(await edited(/ {2}admin:\n( {4}.*\n)+/, ''));
    expect(summary(result)).toEqual([
      'remove role admin',
      'remove performer:alice role:admin acme',
      'remove role:admin ability:users.ban',
      'remove role:admin role:editor',
    ]);
    const targets = [
      'role:admin',
      'role:editor',
      'ability:users.ban',
      'ability:posts.*',
      'ability:posts.edit',
      'ability:posts.read',
    ];
    expect(result.losses).toEqual([
      { performer: 'performer:alice', lost: targets.map((target) => ({ target, on: null, tenant: 'acme' })) },
    ]);
  });

  it('does not count as lost what another path still gives', async () => {
    const { losses } = await preview(await edited(/ {2}free:\n( {4}.*\n)+/, '  free: {}\n'));
    expect(losses).toEqual([
      { performer: 'performer:alice', lost: [{ target: 'ability:api.call', on: null, tenant: null }] },
    ]);
  });

  it('clears a name or a limit that the file no longer has', async () => {
    const file = (await edited('    name: Site administrator\n', '')).replace(/ +limit: .*\n/, '');
    expect(summary(await terminator.importPolicy(file))).toEqual([]);
    expect((await preview(file)).changes).toMatchObject([
      { action: 'change', identifier: 'admin', after: { name: null } },
      { action: 'change', holder: 'plan:free', before: { limit: '100/day' }, after: { limit: null } },
    ]);
  });

  it('refuses to remove a name that the file still uses', async () => {
    expect(await problemsOf(preview(await edited('  - api.call\n', '')))).toEqual([
      expect.stringContaining('"api.call" is used here, but pruning would remove it'),
    ]);
  });

  it("covers only a table's holders, and what its columns can say", async () => {
    expect(summary(await preview('holder,target\nperformer:alice,role:member\n'))).toEqual([
      'add performer:alice role:member',
      'remove performer:alice plan:gold',
    ]);
    expect(summary(await preview('holder,target,on,tenant,effect\nperformer:alice,plan:gold,,,\n'))).toEqual([
      'remove performer:alice deny ability:posts.edit posts:7',
    ]);
  });

  it("covers a listed performer's grants, but for those of an identity provider", async () => {
    expect(summary(await preview('version: 1\nperformers:\n  - identifier: alice\n'))).toEqual([
      'remove performer:alice plan:gold',
      'remove performer:alice deny ability:posts.edit posts:7',
    ]);
  });

  it('takes a schema back to a complete export, and keeps later performers', async () => {
    const [backup, before] = [await terminator.exportPolicy(), await dump(terminator)];
    await terminator.define({ abilities: ['later'], roles: { later: { abilities: ['later'] } } });
    await terminator.grant(await terminator.performer('later'), [role('admin'), 'api.*']);
    await terminator.grant(role('editor'), 'later', { tenant: 'other' });
    await terminator.deleteRole('member');
    await terminator.importPolicy(backup, { prune: true });

    const after = await dump(terminator);
    expect(after).toEqual({
      ...before,
      performers: [...before.performers, expect.stringContaining('later')],
    });
  });
});

describe('the losses of an import', () => {
  const ABILITIES = ['a.x', 'a.y', 'b'];
  const [TENANTS, PLACES] = [
    [null, 't'],
    [null, 'posts', 'posts:1'],
  ];
  const PERFORMERS = ['p', 'q'];
  const sometimes = (...values: string[]) => fc.constantFrom(undefined, undefined, undefined, ...values);
  const grant = fc.record({
    holder: fc.constantFrom('p', 'q', 'p', 'r1', 'r2', 'gold'),
    target: fc.constantFrom(
      ...[...ABILITIES, 'a.*', '*'].map((name) => `ability:${name}`),
      ...['role:r1', 'role:r2', 'role:r1', 'plan:gold'],
    ),
    effect: sometimes('deny'),
    on: sometimes('posts', 'posts:1'),
    tenant: sometimes('t'),
    expiresAt: sometimes('2001-01-01'),
    isIn: fc.constantFrom('both', 'both', 'before', 'after'),
  });

  function fileOf(grants: any[], abilities: string[]) {
    const of = (name: string) => {
      const rank = (each: string) => ['p', 'q', 'r1', 'r2', 'gold'].indexOf(each.replace(/.*:/, ''));
      const held = grants
        .filter(({ holder }) => holder === name)
        .filter(({ target }) =>
          target.startsWith('ability')
            ? /\*/.test(target) || abilities.includes(target.slice(8))
            : rank(target) > rank(name),
        )
        .map(({ target, effect, on, tenant, expiresAt }) => {
          const isAbility = target.startsWith('ability');
          const mayBeOn = isAbility || (PERFORMERS.includes(name) && target.startsWith('role'));
          return {
            target,
            effect: isAbility ? effect : undefined,
            on: mayBeOn ? on : undefined,
            tenant,
            expiresAt,
          };
        });
      return {
        grants: [...new Map(held.map((each) => [JSON.stringify({ ...each, expiresAt: 0 }), each])).values()],
      };
    };
    const performers = PERFORMERS.map((identifier) => ({ identifier, ...of(identifier) }));
    return JSON.stringify({
      version: 1,
      complete: true,
      abilities,
      roles: { r1: of('r1'), r2: of('r2') },
      plans: { gold: of('gold') },
      performers,
    });
  }

  /** Every check that passes, as `performer target on tenant`. */
  async function passing(terminator: any): Promise<string[]> {
    const found: string[] = [];
    for (const identifier of PERFORMERS) {
      for (const tenant of TENANTS) {
        const loaded = await terminator.load(
          await terminator.performer(identifier),
          tenant ? { tenant } : {},
        );
        const checks = PLACES.flatMap((on) => {
          // No grant names the second post, so it is what the whole type decides.
          const place: any = on ? [entity('posts', on === 'posts' ? 2 : 1)] : [];
          return [
            ...ABILITIES.map((name) => [`ability:${name}`, hasAbility(name, ...place)]),
            ...['r1', 'r2'].map((name) => [`role:${name}`, hasRole(name, ...place)]),
            ...(on ? [] : [['plan:gold', hasPlan('gold')]]),
          ].map(async ([target, rule]) => {
            if (await loaded.isAuthorized(rule))
              found.push(`performer:${identifier} ${target} ${on} ${tenant}`);
          });
        });
        await Promise.all(checks);
      }
    }
    return found;
  }

  it('are checks that passed before and fail afterwards, and name everyone who has such a check', async () => {
    const terminator = await fresh();
    let withLosses = 0;
    const property = fc.asyncProperty(
      fc.array(grant, { minLength: 4, maxLength: 14 }),
      fc.subarray(ABILITIES, { minLength: 2 }),
      async (grants, kept) => {
        await terminator.importPolicy(
          fileOf(
            grants.filter(({ isIn }) => isIn !== 'after'),
            ABILITIES,
          ),
          { prune: true },
        );
        const before = await passing(terminator);
        const { losses } = await terminator.importPolicy(
          fileOf(
            grants.filter(({ isIn }) => isIn !== 'before'),
            kept,
          ),
          { prune: true },
        );
        const after = await passing(terminator);

        const reallyLost = before.filter((check) => !after.includes(check));
        const told = losses
          .flatMap(({ performer, lost }) =>
            lost.map(({ target, on, tenant }) => `${performer} ${target} ${on} ${tenant}`),
          )
          .filter((check) => !check.includes('*'));
        expect(reallyLost).toEqual(expect.arrayContaining(told));
        const whoAndWhat = (checks: string[]) =>
          new Set(checks.map((check) => check.split(' ', 2).join(' ')));
        const exSuperusers = losses.filter(({ lost }) => lost.some(({ target }) => target === 'ability:*'));
        const untold = [...whoAndWhat(reallyLost)].filter(
          (each) =>
            !whoAndWhat(told).has(each) && !exSuperusers.some(({ performer }) => each.startsWith(performer)),
        );
        expect(untold).toEqual([]);
        if (told.length > 0) withLosses++;
      },
    );
    await fc.assert(property, { seed: 6, numRuns: Number(process.env.FUZZ_RUNS ?? 40) });
    expect(withLosses).toBeGreaterThan(10);
  }, 300_000);
});
