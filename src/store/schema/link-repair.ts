import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { columnIn } from './catalogue';
import type { Relation } from './catalogue';
import type { AppTable } from './registry';
import { isRowDeleted, keyOfRow } from './row-sql';
import type { Steps } from './steps';

/** Each batch holds the locks of about this many users. */
const BATCH = 2000;

/** How the links differ from a table of users, in numbers of users. */
export interface LinkDrift {
  readonly users: number;
  readonly linked: number;
  readonly unlinked: number;
  /** Linked, but the soft deletion or the copy is not what the link says. */
  readonly outdated: number;
  /** Linked, with a copy that names the same performer. */
  readonly confirmed: number;
  /** Linked, with a copy that names another. */
  readonly contradicted: number;
  /** Links whose user is gone. */
  readonly orphans: number;
  /** Those of them that do not say so yet. */
  readonly liveOrphans: number;
  /** Linked to no performer, since theirs was deleted. */
  readonly empty: number;
  /** Unlinked, with a copy that names no performer, or another user's. */
  readonly misnamed: number;
}

/** The links of one table of users. */
export class TableLinks {
  readonly #users: Sql;
  readonly #key: Sql;
  readonly #isDeleted: Sql;
  readonly #copy: Sql;
  readonly #column: Sql | undefined;
  readonly #links: Sql;
  readonly #id: Sql;

  constructor(
    private readonly steps: Steps,
    private readonly table: AppTable,
    private readonly relation: Relation,
  ) {
    const column = columnIn(relation, table.performerColumn);
    this.#column = column && sql.identifier(column.name);
    this.#users = sql.identifier(relation.schema, relation.tableName);
    this.#key = sql.raw(`(${keyOfRow(relation, table.keyColumns)}) COLLATE "C"`);
    this.#isDeleted = sql.raw(isRowDeleted(table));
    this.#copy = sql`${this.#column ? sql`r.${this.#column}` : sql`NULL`}::${sql.raw(steps.db.idType)}`;
    this.#links = sql`${steps.runner.schema}.links`;
    this.#id = sql`${table.id}::integer`;
  }

  /** One pass over the table and its links, which locks no row. */
  async compare(runner = this.steps.runner): Promise<LinkDrift> {
    const both = sql`r.id IS NOT NULL AND l.user_id IS NOT NULL`;
    const count = (condition: Sql): Sql => sql`count(*) FILTER (WHERE ${condition})::integer`;
    const drift = await runner.withoutJit().row<LinkDrift & { naming: number }>(sql`
      SELECT ${count(sql`r.id IS NOT NULL`)} AS users, ${count(both)} AS linked, ${count(sql`l.user_id IS NULL`)} AS unlinked,
        ${count(sql`${both} AND (r.is_deleted <> l.is_deleted OR ${this.#differs(sql`r.copy`)})`)} AS outdated,
        ${count(sql`r.copy = l.performer_id`)} AS confirmed, ${count(sql`r.copy <> l.performer_id`)} AS contradicted,
        ${count(sql`r.id IS NULL`)} AS orphans, ${count(sql`r.id IS NULL AND NOT l.is_deleted`)} AS "liveOrphans",
        ${count(sql`${both} AND l.performer_id IS NULL`)} AS empty,
        ${count(sql`l.user_id IS NULL AND r.copy IS NOT NULL`)} AS naming
      FROM (${this.#rows()}) r FULL JOIN (SELECT * FROM ${this.#links} WHERE table_id = ${this.#id}) l ON l.user_id = r.id`);
    return { ...drift, misnamed: drift.naming > 0 ? await this.#countMisnamed(runner) : 0 };
  }

  /** A user who was deleted unnoticed is locked out. Their grants stay, in case the row comes back. */
  async lockOutOrphans(): Promise<void> {
    await this.steps.briefly(`repair the links of ${this.table.type}`, async (runner) => {
      // A key that changed unnoticed: the copy still tells whose link it is.
      await runner.rows(sql`
        UPDATE ${this.#links} l SET user_id = r.id FROM (${this.#rows()}) r
        WHERE l.performer_id = r.copy AND l.table_id = ${this.#id} AND ${this.#isOrphan()}
          AND NOT EXISTS (SELECT FROM ${this.#links} WHERE user_id = r.id AND table_id = ${this.#id})`);
      await runner.rows(sql`
        UPDATE ${this.#links} l SET is_deleted = true WHERE table_id = ${this.#id} AND NOT is_deleted AND ${this.#isOrphan()}`);
    });
  }

  async removeOrphans(): Promise<void> {
    await this.steps.briefly(`repair the links of ${this.table.type}`, (runner) =>
      runner.rows(sql`SELECT ${runner.schema}.unlink_users(${this.#id}, ARRAY(
        SELECT user_id FROM ${this.#links} l WHERE table_id = ${this.#id} AND ${this.#isOrphan()}
      ), NULL)::text`),
    );
  }

  /** The next `fill` then gives those users new performers. */
  async removeEmpty(): Promise<void> {
    await this.steps.briefly(`repair the links of ${this.table.type}`, (runner) =>
      runner.rows(sql`DELETE FROM ${this.#links} WHERE table_id = ${this.#id} AND performer_id IS NULL`),
    );
  }

  /** One pass, page by page. A row that an update moves to a page already passed is left for another pass. */
  async fill({ users }: LinkDrift): Promise<void> {
    const { pages } = this.relation;
    const stride = Math.max(1, Math.floor((BATCH * pages) / Math.max(users, 1)));
    for (let first = 0; first < pages; first += stride) {
      this.steps.progress(
        `Linking the users in ${this.table.type}: ${String(Math.floor((100 * first) / pages))}%`,
      );
      const range = sql`r.ctid >= ${`(${String(first)},0)`}::tid AND r.ctid < ${`(${String(first + stride)},0)`}::tid`;
      await this.steps.briefly(`link the users in ${this.table.type}`, (runner) =>
        this.#fillRange(runner, range),
      );
    }
  }

  async #fillRange(runner: SqlRunner, range: Sql): Promise<void> {
    const link = sql`FROM ${this.#links} l WHERE l.user_id = ${this.#key} AND l.table_id = ${this.#id}`;
    // The lock keeps a user from being deleted between this read and their link, which the trigger would not see.
    await runner.rows(sql`
      SELECT ${runner.schema}.repair_links(
        ${this.#id}, array_agg(id), array_agg(copy), array_agg(is_deleted), ${this.table.isUpgrading}
      )::text FROM (
        ${this.#rows()} AND ${range} AND NOT EXISTS (
          SELECT ${link} AND l.is_deleted = ${this.#isDeleted} AND NOT ${this.#differs(this.#copy)} OFFSET 0
        ) ${this.#column ? sql`FOR NO KEY UPDATE` : sql`FOR SHARE`}
      ) locked`);
    if (!this.#column) return;
    await runner.script(sql`
      SELECT ${runner.schema}.set_copying(true);
      UPDATE ${this.#users} r SET ${this.#column} = (SELECT performer_id ${link})
      WHERE ${range} AND EXISTS (SELECT ${link} AND ${this.#differs(this.#copy)} OFFSET 0);
      SELECT ${runner.schema}.set_copying(false)`);
  }

  /** Of several rows that name one performer, the first may have it. So may a row whose key changed unnoticed. */
  async #countMisnamed(runner: SqlRunner): Promise<number> {
    const { count } = await runner.withoutJit().row<{ count: number }>(sql`
      SELECT (count(*) - count(DISTINCT p.id) FILTER (WHERE taken.user_id IS NULL))::integer AS count
      FROM (${this.#rows()}) r
      LEFT JOIN ${runner.schema}.performers p ON p.id = r.copy
      LEFT JOIN (
        SELECT * FROM ${this.#links} WHERE table_id <> ${this.#id}
        UNION ALL
        SELECT * FROM ${this.#links} l WHERE table_id = ${this.#id} AND NOT ${this.#isOrphan()}
      ) taken ON taken.performer_id = r.copy
      WHERE r.copy IS NOT NULL AND NOT EXISTS (SELECT FROM ${this.#links} WHERE user_id = r.id AND table_id = ${this.#id})`);
    return count;
  }

  #rows(): Sql {
    return sql`SELECT ${this.#key} AS id, ${this.#copy} AS copy, ${this.#isDeleted} AS is_deleted
      FROM ${this.#users} r WHERE ${this.#key} IS NOT NULL`;
  }

  #differs(copy: Sql): Sql {
    return this.#column ? sql`(${copy} IS DISTINCT FROM l.performer_id)` : sql`false`;
  }

  #isOrphan(): Sql {
    return sql`NOT EXISTS (SELECT FROM ${this.#users} r WHERE ${this.#key} = l.user_id)`;
  }
}
