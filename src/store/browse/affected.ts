import { BUNDLE_KINDS, keyOf } from '../../logic/access/kinds';
import type { TargetKind } from '../../logic/access/kinds';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { idsAmong, isLive, passesOn, reach, reachBack, targetColumn } from '../decisions/meaning';
import { endSql, toEnd } from './ends';
import type { End, StoredEnd } from './ends';
import { builtInKeysSql } from './groups';

/** So many grants to performers are enough to show that a deletion is large. */
const MOST_READ = 10_000;

interface Sample<Item> {
  readonly total: number;
  readonly first: Item[];
}

export interface Affected<Item = End> {
  /** Without those whom only a built-in group leads to it. */
  readonly performers: Sample<Item>;
  /** There may be more performers than were counted. */
  readonly isCut: boolean;
  /** A built-in group leads to it. */
  readonly isEveryone: boolean;
  readonly groups: Sample<Item>;
  readonly bundles: Sample<Item>;
  /** Unexpired denials that go with it, which may widen somebody's access. */
  readonly denials: number;
}

/** Everyone whom an unexpired path leads to this target, in any tenant, with the first few by name. */
export async function readAffected(
  runner: SqlRunner,
  target: { kind: TargetKind; id: string },
  shown: number,
): Promise<Affected> {
  const { schema, idType } = runner;
  const live = isLive(Date.now());
  const follows = sql`${passesOn()} AND ${live}`;
  const isOfTarget = sql`g.${targetColumn(target.kind)} = ${target.id}::${sql.raw(idType)}`;
  const holdersOf = (grants: Sql): Sql =>
    sql`SELECT unnest(ARRAY(${reachBack(
      schema,
      sql`SELECT g.holder FROM ${schema}.grants g WHERE ${grants} AND g.holder_performer_id IS NULL AND ${live}`,
      follows,
    )})) AS holder`;
  const onRecords = sql`g.role_id = ANY (${idsAmong(sql`plainly`, 'role', idType)}) AND g.on_type IS NOT NULL`;
  const isAbove = BUNDLE_KINDS.map(
    (kind) => sql`g.${targetColumn(kind)} = ANY (${idsAmong(sql`above`, kind, idType)})`,
  );
  const goesWithIt =
    target.kind === 'ability'
      ? isOfTarget
      : sql`g.holder = ANY (ARRAY(${reach(schema, sql`SELECT ${keyOf(target)}::text`, follows)}))`;
  const sample = (from: Sql, key: Sql, order: Sql): Sql => sql`json_build_object(
    'total', (SELECT count(*) FROM ${from}),
    'first', ARRAY(SELECT ${endSql(runner, key)} FROM (SELECT * FROM ${from} ORDER BY ${order} LIMIT ${shown}) few)
  )`;

  const { performers, groups, bundles, ...rest } = await runner.row<Affected<StoredEnd>>(sql`
    WITH plainly AS MATERIALIZED (${holdersOf(isOfTarget)}),
    above AS MATERIALIZED (SELECT holder FROM plainly UNION ${holdersOf(onRecords)}),
    held AS MATERIALIZED (
      SELECT g.holder_performer_id AS performer FROM ${schema}.grants g
      WHERE g.holder_performer_id IS NOT NULL AND ${live} AND (${isOfTarget} OR ${sql.join(isAbove, ' OR ')})
      LIMIT ${MOST_READ}
    ), reached AS MATERIALIZED (SELECT DISTINCT performer FROM held)
    SELECT ${sample(sql`reached`, sql`('performer:' || few.performer)`, sql`performer`)} AS performers,
      ${sample(sql`above WHERE holder LIKE 'group:%'`, sql`few.holder`, sql`holder`)} AS groups,
      ${sample(sql`above WHERE holder NOT LIKE 'group:%'`, sql`few.holder`, sql`holder`)} AS bundles,
      (SELECT count(*) FROM held) = ${MOST_READ} AS "isCut",
      EXISTS (SELECT FROM above WHERE holder = ANY (${builtInKeysSql(runner)})) AS "isEveryone",
      (SELECT count(*)::integer FROM ${schema}.grants g WHERE g.effect = 'deny' AND ${live} AND ${goesWithIt}) AS denials`);
  const named = ({ total, first }: Sample<StoredEnd>): Sample<End> => ({
    total,
    first: first.map((end) => toEnd(runner, end)),
  });
  return { performers: named(performers), groups: named(groups), bundles: named(bundles), ...rest };
}
