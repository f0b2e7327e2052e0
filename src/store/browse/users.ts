import type { Key } from '../../../models';
import type { AttachedModel } from '../../logic/records/attached';
import type { Column } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { tableIdSql } from '../schema/registry';
import { keysSql } from './ends';
import { containing } from './names';

interface UserLabel {
  readonly performerId: Key | null;
  readonly label: string | null;
}

/** One column of an attached table. It is read past scopes and soft deletion: whoever holds grants has to be recognisable. */
export class UserLabels {
  readonly #label: Sql;
  /** Leads from a user to their performer: the column that holds a copy of the link, or else the key. */
  readonly #key: Sql;

  constructor(
    private readonly runner: SqlRunner,
    private readonly users: AttachedModel,
    column: Column,
  ) {
    this.#label = sql`u.${sql.identifier(column.field)}::text`;
    this.#key = sql`u.${sql.identifier(users.performerColumn ?? String(users.key?.field))}`;
  }

  async of(performerIds: readonly Key[]): Promise<UserLabel[]> {
    const ids = keysSql(this.runner, performerIds);
    if (this.users.performerColumn) return this.#read(sql`${this.#key} = ANY (${ids})`);
    // Read first, so that PostgreSQL takes them for whatever type the key has, and uses its index.
    const links = await this.runner.rows<{ id: string }>(
      sql`SELECT user_id AS id FROM ${this.#links} AND performer_id = ANY (${ids})`,
    );
    return this.#read(sql`${this.#key} = ANY (${links.map(({ id }) => id)})`);
  }

  /** An exact match first. */
  search(text: string, limit: number): Promise<UserLabel[]> {
    // ILIKE would lower the pattern again for every row.
    return this.#read(
      sql`lower(${this.#label}) LIKE lower(${containing(text)}) ORDER BY ${this.#label} <> ${text}, ${this.#label} LIMIT ${limit}`,
    );
  }

  /** Those whose label is one of these, in any letter case. */
  called(labels: readonly string[]): Promise<UserLabel[]> {
    return this.#read(sql`lower(${this.#label}) IN (SELECT lower(unnest(${labels}::text[])))`);
  }

  get #links(): Sql {
    const { schema } = this.runner;
    return sql`${schema}.links WHERE table_id = ${tableIdSql(schema, this.users.type)}`;
  }

  #read(selection: Sql): Promise<UserLabel[]> {
    const id = (column: string): Sql => sql.raw(keySql(this.runner, column));
    const performerId = this.users.performerColumn
      ? id('found.key')
      : sql`(SELECT ${id('performer_id')} FROM ${this.#links} AND user_id = found.key::text)`;
    return this.runner.rows(sql`
      SELECT label, ${performerId} AS "performerId" FROM (
        SELECT ${this.#label} AS label, ${this.#key} AS key
        FROM ${sql.table(this.users)} u WHERE ${selection}
      ) found`);
  }
}
