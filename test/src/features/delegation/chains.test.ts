import fc from 'fast-check';
import { entity, group, plan, role } from 'terminator-authz';
import { cellsOf, RECORDS } from './naive-access';
import type { Cells, Grant } from './naive-access';
import { openWorkspace } from './workspace';
import type { Workspace } from './workspace';

const RUNS = Number(process.env.PROPERTY_RUNS ?? 20);
const PERFORMERS = ['performer:p', 'performer:q', 'performer:r'];
const GROUPS = ['group:one', 'group:two', 'group:staff'];
const NAMES = ['docs.read', 'docs.edit', 'export', 'docs.*', '*'].map((name) => `ability:${name}`);
const ROLES = ['role:x', 'role:y'];
const START = Date.UTC(2100, 0, 1);
const HOUR = 3_600_000;

let app: Workspace;
const subjects: Record<string, any> = {};

beforeAll(async () => {
  app = await openWorkspace({ cache: false });
  const { terminator, Folder, Project, Doc, Post } = app;
  await Folder.bulkCreate([{ org: 'A' }, { org: 'A', parentId: 1 }, { org: 'B' }]);
  await Project.create({ org: 'A' });
  await Doc.bulkCreate([
    { org: 'A', folderId: 2, projectId: 1 },
    { org: 'A', folderId: 1 },
  ]);
  await Post.create({});
  await terminator.define({
    abilities: [
      'docs.read',
      { identifier: 'docs.edit', covers: [Doc] },
      { identifier: 'export', covers: [Folder] },
    ],
    roles: { x: {}, y: {} },
    plans: { gold: {} },
    groups: { staff: {} },
  });
  for (const name of ['one', 'two']) await terminator.createGroup(group(name, { tenant: 'A' }));
  for (const key of PERFORMERS) subjects[key] = await terminator.performer(key.split(':')[1]);
});
afterAll(() => app.close());

function named(key: string): any {
  const [kind, name] = key.split(':');
  if (kind === 'group') return group[name] ?? (name === 'staff' ? group(name) : group(name, { tenant: 'A' }));
  return subjects[key] ?? { role, plan, ability: String }[kind]!(name);
}

function optionsOf({ on, until, limit }: any, transaction: any) {
  return {
    transaction,
    ...(on && { on: entity(...(on.split(':') as [string])) }),
    ...(until !== undefined && { expiresAt: until === Infinity ? null : new Date(START + until * HOUR) }),
    ...(limit !== undefined && { limit: limit === Infinity ? null : limit }),
  };
}

const often = <T>(usual: T, times: number, ...others: T[]) =>
  fc.constantFrom(...Array(times).fill(usual), ...others);
const place = often<string | null>(null, 14, ...Object.keys(RECORDS), 'docs', 'folders');
const target = fc.constantFrom(...NAMES, ...NAMES, ...ROLES, ...ROLES, ...GROUPS, ...GROUPS, 'plan:gold');

/** Drops the terms that a grant of this shape cannot have. */
function shaped<
  T extends { holder: string; target: string; on: string | null; limit?: number; deny?: boolean },
>(grant: T): T {
  const isAbility = grant.target.startsWith('ability:');
  const takesPlace =
    isAbility || (grant.target.startsWith('role:') && /^(performer|group)/.test(grant.holder));
  const [on, deny] = [takesPlace ? grant.on : null, isAbility && grant.deny];
  return { ...grant, on, deny, limit: isAbility && !on && !deny ? grant.limit : undefined };
}

const given = fc
  .record({
    holder: fc.constantFrom(...PERFORMERS, ...PERFORMERS, ...GROUPS, ...ROLES, 'plan:gold', 'group:signedIn'),
    target,
    deny: often(false, 3, true),
    on: place,
    tenant: often<string | null>('A', 4, null, null, 'B'),
    until: often(Infinity, 4, 1, 2),
    limit: often(Infinity, 6, 1, 5),
  })
  .map(shaped);

const plain = { deny: false, on: null, tenant: 'A', until: Infinity, limit: undefined };
const record = fc.constantFrom(...Object.keys(RECORDS).filter((each) => RECORDS[each].tenant !== 'B'));
const grantOf = (fixed: object, drawn: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(drawn).map((values) => ({ ...plain, ...fixed, ...values }));
const [someName, someTime] = [fc.constantFrom(...NAMES.slice(0, 4)), often(Infinity, 2, 1, 2)];

/** Where escalation is near: p has all but a denial, q has some names and records, and r has little. */
const footing = fc.tuple(
  grantOf(
    { holder: 'performer:p', target: 'ability:*' },
    { tenant: often<string | null>('A', 2, null), until: someTime },
  ),
  grantOf(
    { deny: true },
    {
      holder: fc.constantFrom('performer:p', 'group:one'),
      target: someName,
      on: fc.option(record, { freq: 4 }),
    },
  ),
  grantOf({ target: 'group:one' }, { holder: fc.constantFrom(...PERFORMERS) }),
  grantOf(
    { holder: 'performer:q', target: 'ability:export' },
    { limit: often<number | undefined>(undefined, 2, 1) },
  ),
  grantOf(
    { holder: 'performer:q' },
    { target: someName, on: fc.option(record, { freq: 2 }), until: someTime },
  ),
  grantOf({ holder: 'performer:r', target: 'ability:export' }, { limit: fc.constantFrom(1, 5) }),
  grantOf({ holder: 'group:two', target: 'ability:export' }, { limit: fc.constantFrom(1, 5, Infinity) }),
);

const call = fc.record({
  by: fc.constantFrom(...PERFORMERS),
  tenant: often<string | null>('A', 6, null, 'B'),
  method: often(
    'grant',
    8,
    'revoke',
    'revoke',
    'revoke',
    'deny',
    'removeDeny',
    'removeDeny',
    'setRoles',
    'deleteGroup',
  ),
  holder: fc.constantFrom(...PERFORMERS, ...GROUPS, 'group:signedIn'),
  target,
  on: place,
  until: often<number | undefined>(undefined, 5, Infinity, 1, 2, -1e6),
  limit: often<number | undefined>(undefined, 5, Infinity, 5),
  roles: fc.subarray(['x', 'y']),
  /** Chance alone would rarely name what the caller holds or is denied, or a grant that exists. */
  aim: fc.constantFrom('held', 'held', 'denied', 'denied', 'stored', 'any'),
  record: fc.option(record, { freq: 3 }),
  pick: fc.nat(99),
});

function aimed(drawn: any, grants: Grant[]) {
  const isRemoval = ['revoke', 'removeDeny'].includes(drawn.method);
  const isOfDenial = ['deny', 'removeDeny'].includes(drawn.method);
  const one = (among: Grant[]) => among[drawn.pick % among.length];
  const stored = one(
    grants.filter(
      (g) => g.deny === isOfDenial && g.holder !== drawn.by && /^(performer|group)/.test(g.holder),
    ),
  );
  const held = one(grants.filter((g) => g.holder === drawn.by && !g.deny));
  if (stored && (isRemoval || drawn.aim === 'stored'))
    return { ...drawn, holder: stored.holder, target: stored.target, on: stored.on, tenant: stored.tenant };
  const denial = one(grants.filter((g) => g.deny));
  if (denial && drawn.aim === 'denied')
    return { ...drawn, by: 'performer:p', target: denial.target, on: drawn.record };
  return held && drawn.aim === 'held'
    ? { ...drawn, target: held.target, on: drawn.record ?? held.on }
    : drawn;
}

async function make(step: any, transaction: any) {
  const caller = await app.terminator.load(subjects[step.by], { tenant: step.tenant, transaction });
  const { method, holder } = step;
  if (method === 'setRoles') return caller.setRoles(named(holder), step.roles);
  if (method === 'deleteGroup') return caller.deleteGroup(named(GROUPS[step.pick % 2]));
  const terms = shaped({ ...step, deny: /deny/i.test(method) });
  return caller[method](named(holder), named(step.target), optionsOf(terms, transaction));
}

async function stored(transaction: any): Promise<Grant[]> {
  const nameOf = (key: string) =>
    `split_part(${key}, ':', 1) || ':' || (SELECT identifier FROM names WHERE key = ${key})`;
  const tables = {
    performer: 'performers',
    group: 'groups',
    role: 'roles',
    plan: 'plans',
    ability: 'abilities',
  };
  const names = Object.entries(tables).map(
    ([kind, table]) => `SELECT '${kind}:' || id AS key, identifier FROM terminator.${table}`,
  );
  const [rows]: any = await app.sequelize.query(
    `WITH names AS (${names.join(' UNION ALL ')})
     SELECT ${nameOf('holder')} AS holder, ${nameOf('target')} AS target, effect = 'deny' AS deny, tenant, expires_at, limit_amount,
       on_type || coalesce(':' || on_id, '') AS "on" FROM terminator.grants ORDER BY id`,
    { transaction },
  );
  return rows.map(({ expires_at, limit_amount, ...row }) => ({
    ...row,
    until: expires_at ? (expires_at - START) / HOUR : Infinity,
    limit: Number(limit_amount ?? Infinity),
  }));
}

const usable = ({ granted, denied }: Cells, cell: string) =>
  denied.has(cell) ? 0 : (granted.get(cell) ?? 0);

/** What one call did that its caller had no authority for. */
function escalations(before: Grant[], after: Grant[], by: string): string[] {
  // What a plan allows goes with a role or group unchecked, and is no authority to give.
  const withoutPlans = (grants: Grant[]) => grants.filter((g) => g.deny || !g.holder.startsWith('plan:'));
  const caller = cellsOf(withoutPlans(before), by);
  const authority = (cell: string) => {
    const [tenant, hour, place, name] = cell.split(' ');
    if (name === 'member') return Math.max(usable(caller, cell), usable(caller, `null ${hour} null *`));
    const byStar = name.includes(':') ? usable(caller, `${tenant} ${hour} ${place} *`) : 0;
    return Math.max(usable(caller, cell), byStar);
  };

  return PERFORMERS.flatMap((performer) => {
    const [was, is] = [before, after].map((grants) => cellsOf(withoutPlans(grants), performer));
    const gained = [...is.granted].filter(
      ([cell, limit]) =>
        (limit > (was.granted.get(cell) ?? 0) && limit > authority(cell)) ||
        (usable(is, cell) > usable(was, cell) && authority(cell) === 0),
    );
    const shed = [...was.denied].filter((cell) => !is.denied.has(cell) && caller.denied.has(cell));
    return [
      ...gained.map(([cell]) => `${performer} gained ${cell}`),
      ...shed.map((cell) => `${performer} shed ${cell}`),
    ];
  });
}

// No call gives what its caller could not use, or lifts what they are denied. So no chain of calls does.
test('delegated calls gain no ability, record, tenant, limit or hour, and shed no denial', async () => {
  const tally = { changed: 0, refused: 0 };
  const expected = ['INVALID_ARGUMENT', 'UNKNOWN_NAME', 'NO_PERFORMER', 'INHERITANCE_CYCLE'];
  const scenario = fc.tuple(
    footing,
    fc.array(given, { minLength: 2, maxLength: 8 }),
    fc.array(call, { minLength: 20, maxLength: 20 }),
  );

  await fc.assert(
    fc.asyncProperty(scenario, async ([first, more, calls]) => {
      const transaction = await app.sequelize.transaction();
      try {
        for (const grant of [...first, ...more] as any[]) {
          const options = { ...optionsOf(grant, transaction), ...(grant.tenant && { tenant: grant.tenant }) };
          await app.terminator[grant.deny ? 'deny' : 'grant'](
            named(grant.holder),
            named(grant.target),
            options,
          ).catch((error) => expect(expected).toContain(error.code));
        }
        let before = await stored(transaction);
        for (const drawn of calls) {
          const step = aimed(drawn, before);
          const error = await make(step, transaction).then(
            () => undefined,
            (thrown) => thrown,
          );
          const after = await stored(transaction);
          if (error) {
            if (![...expected, 'ESCALATION'].includes(error.code)) throw error;
            expect(after).toEqual(before);
            if (error.code === 'ESCALATION') tally.refused++;
          } else if (JSON.stringify(after) !== JSON.stringify(before)) {
            tally.changed++;
            const faults = escalations(before, after, step.by);
            if (faults.length > 0) throw new Error(JSON.stringify({ faults, step, before }, null, 1));
          }
          before = after;
        }
      } finally {
        await transaction.rollback();
      }
    }),
    { seed: Number(process.env.PROPERTY_SEED ?? 17), numRuns: RUNS, endOnFailure: true, unbiased: true },
  );
  // A delegation that refused everything would pass all of the above.
  expect(tally.changed).toBeGreaterThan(RUNS);
  expect(tally.refused).toBeGreaterThan(RUNS);
}, 600_000);
