// Loads, checks, lists and writes among 100,000 groups, nested 8 deep, with 1,000,000 memberships.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { DataTypes } from 'sequelize';
import { entity, group } from 'terminator-authz';
import type { Terminator } from 'terminator-authz';
import { times } from './data';
import { openInstance } from './instance';
import type { Instance } from './instance';
import { PAGE, raceList } from './list-race';
import { loadQuickly } from './loading';
import { median, race, timed } from './measuring';
import { count, countRow, duration, ratioRow } from './report';
import type { Measure, Row } from './report';

const GROUPS = 100_000;
const POSTS = 200_000;
const BULK = 10_000;
/** In 25 chains of 8, and so in 200 groups. */
const MEMBER = { performerId: 1 };
const LONER = { performerId: 2 };
const FIRST_OTHER = 3;

/**
 * Group n is a member of group n + 1, in chains of 8, and is viewer of post n. There are as many performers as
 * groups, with 10 memberships each. Half of them are in the group "large", which alone holds `export`.
 */
async function fill({ sequelize, terminator }: Instance, schema: string, size: number): Promise<void> {
  await terminator.define({
    abilities: ['read', 'export', 'share'],
    roles: { viewer: { abilities: ['read'] } },
  });
  const large = size + 1;
  const others = `generate_series(${FIRST_OTHER}, ${size + FIRST_OTHER - 1}) p`;
  await sequelize.query(`
    INSERT INTO ${schema}.groups (identifier) SELECT 'group' || n FROM generate_series(1, ${size}) n UNION ALL SELECT 'large'`);
  await loadQuickly(
    sequelize,
    schema,
    `INSERT INTO ${schema}.performers (id) SELECT generate_series(1, ${size + FIRST_OTHER});
    INSERT INTO ${schema}.grants (holder_group_id, group_id) SELECT n, n + 1 FROM generate_series(1, ${size}) n WHERE n % 8 <> 0;
    INSERT INTO ${schema}.grants (holder_group_id, role_id, on_type, on_id) SELECT n, 1, 'posts', n FROM generate_series(1, ${size}) n;
    INSERT INTO ${schema}.grants (holder_performer_id, group_id)
      SELECT p, CASE WHEN k = 0 AND p % 2 = 1 THEN ${large} ELSE 1 + (p + k * ${size / 10 - 3}) % ${size} END
      FROM ${others}, generate_series(0, 9) k
      UNION ALL SELECT ${MEMBER.performerId}, 1 + 8 * chain * ${size / 200} FROM generate_series(0, 24) chain;
    -- As the triggers would have left it: a load reads the revision of each group that holds something.
    INSERT INTO ${schema}.revisions (holder, tenant) SELECT 'group:' || n, '' FROM generate_series(1, ${size}) n WHERE n % 8 <> 0`,
  );
  await terminator.grant(group('large'), 'export');
}

async function isCached(terminator: Terminator, subject: object): Promise<boolean> {
  const { hits } = terminator.cacheStats();
  await terminator.load(subject);
  return terminator.cacheStats().hits > hits;
}

async function warm(terminator: Terminator, subjects: readonly object[]): Promise<void> {
  for (const subject of subjects) while (!(await isCached(terminator, subject))) await sleep(5);
}

async function loads(url: string, { terminator, statementsOf }: Instance): Promise<Row[]> {
  await warm(terminator, [MEMBER, LONER]);
  const checks = (subject: object) => async (): Promise<void> => {
    for (let turn = 0; turn < 1000; turn++) assert(!(await terminator.load(subject)).hasAbility('share'));
  };
  const time = await race(200, { member: checks(MEMBER), loner: checks(LONER) });
  const queries = await statementsOf(async () => (await terminator.load(MEMBER)).hasAbility('share'));

  const [whole, tenth] = [
    await openInstance(url, { cache: false }),
    await openInstance(url, { cache: false, schema: 'tenth' }),
  ];
  const first = await whole.statementsOf(() => whole.terminator.load(MEMBER));
  const later = await whole.statementsOf(() => whole.terminator.load({ performerId: FIRST_OTHER }));
  const cold = await race(100, {
    whole: () => whole.terminator.load(MEMBER),
    tenth: () => tenth.terminator.load(MEMBER),
  });
  for (const each of [whole, tenth]) await each.close();
  const most = Math.max(first, later);
  return [
    ratioRow(
      'A warm load and check for a member of 200 groups, against one of none',
      time.member / 1000,
      time.loner / 1000,
    ),
    countRow('… its statements', queries),
    ratioRow('A cold load of that member, against one at a tenth of the size', cold.whole, cold.tenth),
    countRow('… its statements', most),
  ];
}

async function freshness(url: string, { terminator }: Instance): Promise<Row[]> {
  const other = await openInstance(url);
  const cached = times(200, (index) => ({ performerId: FIRST_OTHER + 2 * index }));
  const [watched = {}] = cached;
  const exports = async (subject: object): Promise<boolean> =>
    (await other.terminator.load(subject)).hasAbility('export');
  await warm(other.terminator, [LONER, ...cached]);

  await terminator.createGroup(group('new'));
  await terminator.grant(LONER, group('large'));
  while (!(await exports(LONER))) await sleep(1);
  let dropped = 0;
  for (const subject of cached) if (!(await isCached(other.terminator, subject))) dropped++;

  assert(await exports(watched));
  const delay = await timed(async () => {
    await terminator.revoke(group('large'), 'export');
    while (await exports(watched)) await sleep(1);
  });
  await other.close();
  return [
    countRow(
      'Of 200 cached members of a group, those dropped by making a group and adding a member',
      dropped,
    ),
    {
      work: `A revoke from a group of ${count(GROUPS / 2)} holds on another server after`,
      result: duration(delay),
    },
  ];
}

async function records({ sequelize, terminator }: Instance): Promise<Row[]> {
  const Post = sequelize.model('Post');
  const mine = `WITH RECURSIVE mine (holder) AS (
    SELECT 'performer:${MEMBER.performerId}' COLLATE "C" UNION SELECT next.target FROM mine, LATERAL (
      SELECT target FROM terminator.grants WHERE holder = mine.holder AND on_id IS NULL AND group_id IS NOT NULL OFFSET 0
    ) next) SELECT holder FROM mine`;
  const ids = `SELECT on_integer FROM terminator.grants WHERE holder = ANY (ARRAY(${mine}))
    AND on_type = 'posts' AND on_integer IS NOT NULL AND role_id = 1 AND tenant IS NULL AND (expires_at IS NULL OR expires_at > now())`;
  const forms = [`id IN (${ids})`, `id = ANY (ARRAY(${ids}))`];
  const lists = await raceList(sequelize, {
    work: 'Posts shared with those 200 groups, against the best hand-written SQL',
    model: Post,
    where: async () => (await terminator.load(MEMBER)).where(Post, 'read'),
    pages: forms.map((where) => `SELECT id, title FROM posts WHERE ${where} ORDER BY id LIMIT ${PAGE}`),
    counts: forms.map((where) => `SELECT count(*) FROM posts WHERE ${where}`),
  });
  const time = await race(300, {
    check: async () => {
      assert(await (await terminator.load(MEMBER)).check('read', entity(Post, 8)));
    },
    find: () => Post.findByPk(8),
  });
  return [
    ...lists,
    ratioRow('A check through 8 of those groups, against a `findByPk`', time.check, time.find),
  ];
}

async function bulkWrites({ sequelize, terminator, statementsOf }: Instance): Promise<Row[]> {
  const Post = sequelize.model('Post');
  const keys = times(BULK, (index) => FIRST_OTHER + index);
  const ways = {
    records: {
      ours: (some: number[]) => terminator.grant(LONER, 'share', { on: some.map((id) => entity(Post, id)) }),
      raw: `(holder_performer_id, ability_id, on_type, on_id) SELECT ${LONER.performerId}, $2, 'posts', unnest($1::integer[])`,
    },
    holders: {
      ours: (some: number[]) =>
        terminator.grant(
          some.map((performerId) => ({ performerId })),
          'share',
        ),
      raw: '(holder_performer_id, ability_id) SELECT unnest($1::integer[]), $2',
    },
  };
  const share = await terminator.models.Ability.findOne({
    where: { identifier: 'share' },
    rejectOnEmpty: true,
  });
  const undo = (): Promise<number> => terminator.models.Grant.destroy({ where: { abilityId: share.id } });

  const rows: Row[] = [];
  for (const [what, { ours, raw }] of Object.entries(ways)) {
    const insert = () => sequelize.query(`INSERT INTO terminator.grants ${raw}`, { bind: [keys, share.id] });
    const taken: [number[], number[]] = [[], []];
    const statements = [await statementsOf(() => ours([FIRST_OTHER])), await statementsOf(() => ours(keys))];
    await undo();
    for (let round = 0; round < 6; round++) {
      taken[round % 2]?.push(await timed(round % 2 ? insert : () => ours(keys)));
      assert.equal(await undo(), BULK);
    }
    rows.push(
      ratioRow(
        `Granting with ${count(BULK)} ${what}, against a raw bulk insert`,
        median(taken[0]),
        median(taken[1]),
      ),
      { work: '… its statements, against those for one', result: statements.toReversed().join(' against ') },
    );
  }
  return rows;
}

export const measure: Measure = async (url) => {
  const [instance, tenth] = [await openInstance(url), await openInstance(url, { schema: 'tenth' })];
  const { sequelize, terminator } = instance;
  await sequelize.define('Post', { title: DataTypes.TEXT }, { tableName: 'posts', timestamps: false }).sync();
  await sequelize.query(`INSERT INTO posts SELECT n, 'Post ' || n FROM generate_series(1, ${POSTS}) n`);
  await Promise.all([fill(instance, 'terminator', GROUPS), fill(tenth, 'tenth', GROUPS / 10)]);
  await tenth.close();
  await sequelize.query('VACUUM ANALYZE');
  assert.equal((await terminator.groupsOf(MEMBER, { nested: true, limit: 1000 })).items.length, 200);

  const rows = [
    ...(await loads(url, instance)),
    ...(await records(instance)),
    ...(await freshness(url, instance)),
    ...(await bulkWrites(instance)),
  ];
  await instance.close();
  return rows;
};
