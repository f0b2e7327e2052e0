import type { Key } from '../../../models';
import { LIMITS } from '../../base/limits';
import { textOf } from '../../logic/rules/who-can/audience';
import type { Audience } from '../../logic/rules/who-can/audience';
import { tooIntricate } from '../../logic/rules/who-can/solve';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { holdersSet } from './audience/holders';
import { allPerformers } from './audience/performer-set';
import type { PerformerSet, Window } from './audience/performer-set';
import { usersOfSet, usersSet } from './audience/users';

/** A performer in a list. It is a subject, so it can be handed to `load` or `grant`. */
export interface PerformerInfo {
  readonly performerId: Key;
  readonly identifier: string | null;
}

/** A performer whom `whoCan` found. */
export interface AllowedPerformer extends PerformerInfo {
  /** The table and the key of their user, as `entity(type, id)` takes them, or null if they have none. */
  readonly user: { readonly type: string; readonly id: string } | null;
}

type Leaf = Extract<Audience, { type: 'holders' | 'users' | 'usersOf' }>;

/** A guess at how many it has, to start an `allOf` from its narrowest part. Infinity if nothing leads to them. */
function breadthOf(audience: Audience): number {
  if (typeof audience === 'boolean') return audience ? Infinity : 0;
  switch (audience.type) {
    case 'anyOf':
      return audience.parts.reduce((sum, part) => sum + breadthOf(part), 0);
    case 'allOf':
      return Math.min(...audience.parts.map(breadthOf));
    case 'holders':
      return audience.entityKey ? 1 : 1000;
    case 'users':
      return 2;
    default:
      return Infinity;
  }
}

/** Writes an audience as SQL for one window. */
class AudienceWriter {
  readonly sets = new Map<string | undefined, PerformerSet>();
  #tests = 0;

  constructor(
    private readonly schema: Sql,
    private readonly window: Window,
    private readonly now: number,
  ) {}

  has(audience: Audience, id: Sql): Sql {
    if (typeof audience === 'boolean') return audience ? sql`TRUE` : sql`FALSE`;
    if (audience.type === 'not') return sql`NOT ${this.has(audience.part, id)}`;
    if ('parts' in audience)
      return sql`(${sql.join(
        audience.parts.map((part) => this.has(part, id)),
        audience.type === 'anyOf' ? ' OR ' : ' AND ',
      )})`;
    if (++this.#tests > LIMITS.whoCanTests) throw tooIntricate(`${String(LIMITS.whoCanTests)} tests`);
    return this.#setOf(audience as Leaf).has(id);
  }

  /** The first performers of some set that includes the audience. */
  candidates(audience: Audience): Sql {
    if (breadthOf(audience) === Infinity) return allPerformers(this.schema, this.window);
    const selects = [...new Set(this.#sources(audience))].map((set) => sql`(${set.first()})`);
    return sql`SELECT DISTINCT id FROM (${sql.join(selects, ' UNION ALL ')}) found ORDER BY id LIMIT ${this.window.size}`;
  }

  #sources(audience: Audience): PerformerSet[] {
    if (typeof audience === 'boolean') return [];
    if (!('parts' in audience)) return [this.#setOf(audience as Leaf)];
    if (audience.type === 'anyOf') return audience.parts.flatMap((part) => this.#sources(part));
    const breadths = audience.parts.map(breadthOf);
    return this.#sources(audience.parts[breadths.indexOf(Math.min(...breadths))] ?? false);
  }

  #setOf(leaf: Leaf): PerformerSet {
    const text = textOf(leaf);
    const set = this.sets.get(text) ?? this.#write(leaf);
    this.sets.set(text, set);
    return set;
  }

  #write(leaf: Leaf): PerformerSet {
    const { schema, window } = this;
    if (leaf.type === 'holders')
      return holdersSet(schema, leaf, `_holders${String(this.sets.size)}`, window, this.now);
    return leaf.type === 'users' ? usersSet(schema, leaf, window) : usersOfSet(schema, leaf.users, window);
  }
}

interface Found {
  readonly items: AllowedPerformer[];
  /** The last candidate, if there may be more. */
  readonly last: string | null;
}

function readWindow(
  runner: SqlRunner,
  audience: Audience,
  window: Window,
  count: number,
  now: number,
): Promise<Found> {
  const { schema } = runner;
  const writer = new AudienceWriter(schema, window, now);
  const passes = writer.has(audience, sql`_candidate.id`);
  const candidates = sql`_candidates AS MATERIALIZED (SELECT ARRAY(${writer.candidates(audience)}) AS ids)`;
  // A soft-deleted user cannot be loaded, and so can do nothing.
  return runner.withoutJit().row<Found>(sql`
    WITH ${sql.join([...[...writer.sets.values()].flatMap(({ tables }) => tables), candidates])}
    SELECT ids[${window.size}::int]::text AS last, to_json(ARRAY(
      SELECT json_build_object('performerId', ${sql.raw(keySql(runner, 'p.id'))}, 'identifier', p.identifier, 'user', (
        SELECT json_build_object('type', t.type, 'id', l.user_id) FROM ${schema}.links l, ${schema}.app_tables t
        WHERE l.performer_id = p.id AND t.id = l.table_id
      ))
      FROM ${schema}.performers p WHERE p.id = ANY (ARRAY(
        SELECT id FROM unnest(ids) _candidate (id)
        WHERE ${passes} AND NOT EXISTS (SELECT FROM ${schema}.links l WHERE l.performer_id = _candidate.id AND l.is_deleted OFFSET 0)
        LIMIT ${count}
      )) ORDER BY p.id
    )) AS items FROM _candidates`);
}

/**
 * The next performers of an audience, in order of key. Indexes give the first who might be in it, and the
 * same statement keeps those who are. If too few remain, the next statement looks further.
 */
export async function readAudience(
  runner: SqlRunner,
  audience: Audience,
  { after, count, now }: { after: string | null; count: number; now: number },
): Promise<AllowedPerformer[]> {
  const items: AllowedPerformer[] = [];
  if (audience === false) return items;
  // With room for a few who are denied or deleted.
  for (let from = after, size = count + Math.ceil(count / 4); ; size *= 8) {
    const cursor = from;
    const isLater = (id: Sql): Sql =>
      cursor === null ? sql`${id} IS NOT NULL` : sql`${id} > ${cursor}::${sql.raw(runner.idType)}`;
    const found = await readWindow(runner, audience, { isLater, size }, count - items.length, now);
    items.push(...found.items);
    if (items.length === count || found.last === null) return items;
    from = found.last;
  }
}
