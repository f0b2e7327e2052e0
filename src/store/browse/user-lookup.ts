// Users by way of the registry, for the command and policy files, which have none of the app's models.
import type { Key } from '../../../models';
import { isStorable, show, suggestion } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { columnType } from '../../logic/records/column-types';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import type { SqlRunner } from '../connection/sql-runner';
import { Catalogue, columnIn } from '../schema/catalogue';
import type { RealColumn, Relation } from '../schema/catalogue';
import { listAppTables } from '../schema/registry';
import type { AppTable } from '../schema/registry';
import { keyOfRow } from '../schema/row-sql';

/** Only these are printed unasked: a unique column may as well hold a token. */
const READABLE = [
  'email',
  'emailaddress',
  'username',
  'login',
  'handle',
  'slug',
  'name',
  'displayname',
  'fullname',
];

export interface FoundUser {
  readonly type: string;
  readonly id: string;
  /** Null if their performer has been deleted, or they have not been linked yet. */
  readonly performerId: Key | null;
  readonly isDeleted: boolean;
}

export interface DescribedUser extends FoundUser {
  /** What to call them: an email or a name if they have one, and else their table and key. */
  readonly label: string;
  /** What `find` finds them by. Null if no column does. */
  readonly address: { readonly column: string; readonly value: string } | null;
}

interface UserTable {
  readonly table: AppTable;
  readonly relation: Relation;
}

const rankOf = ({ name }: RealColumn): number => READABLE.indexOf(name.toLowerCase().replaceAll('_', ''));

/** The attached tables as they are now. One lookup serves any number of questions. */
export class UserLookup {
  private constructor(
    private readonly runner: SqlRunner,
    private readonly tables: readonly UserTable[],
  ) {}

  static async open(runner: SqlRunner): Promise<UserLookup> {
    const attached = (await listAppTables(runner)).filter(({ isAttached }) => isAttached);
    const catalogue = attached.length > 0 ? await Catalogue.read(runner, attached) : undefined;
    const tables = attached.flatMap((table) => {
      const relation = catalogue?.at(table);
      return relation && table.keyColumns.every((name) => columnIn(relation, name))
        ? [{ table, relation }]
        : [];
    });
    return new UserLookup(runner, tables);
  }

  /**
   * The users who have these values in a unique column, which may be written `TABLE.COLUMN`. A value that is
   * nobody's is left out, and one that users in two tables have is refused. One statement for each table.
   */
  async find(column: string, values: readonly string[]): Promise<Map<string, FoundUser>> {
    const found = new Map<string, FoundUser>();
    for (const { real, ...users } of this.#withColumn(column)) {
      for (const { value, ...user } of await this.#findIn(users, real, [...new Set(values)])) {
        const other = found.get(value);
        if (other) {
          throw new InvalidArgumentError(
            `Both ${other.type} and ${user.type} have a user whose ${column} is ${show(value)}. Write ${user.type}.${real.name} for the column.`,
          );
        }
        found.set(value, user);
      }
    }
    return found;
  }

  /** By performer. One that is nobody's is left out. */
  async describe(performerIds: readonly Key[]): Promise<Map<Key, DescribedUser>> {
    if (this.tables.length === 0 || performerIds.length === 0) return new Map();
    const { schema, idType } = this.runner;
    const links = await this.runner.rows<FoundUser & { performerId: Key }>(sql`
      SELECT t.type, l.user_id AS id, ${this.#performerId()} AS "performerId", l.is_deleted AS "isDeleted"
      FROM ${schema}.links l JOIN ${schema}.app_tables t ON t.id = l.table_id
      WHERE l.performer_id = ANY (${performerIds}::${sql.raw(idType)}[])`);

    const described = new Map<Key, DescribedUser>();
    for (const link of links)
      described.set(link.performerId, { ...link, label: `${link.type}:${link.id}`, address: null });
    for (const users of this.tables) {
      const own = new Map(links.flatMap((link) => (link.type === users.table.type ? [[link.id, link]] : [])));
      if (own.size === 0 || users.relation.hidesRows) continue;
      for (const { id, label, address } of await this.#nameIn(users, [...own.values()])) {
        const link = own.get(id);
        if (link) described.set(link.performerId, { ...link, label: label ?? `${link.type}:${id}`, address });
      }
    }
    return described;
  }

  #withColumn(column: string): (UserTable & { real: RealColumn })[] {
    const all = this.tables.flatMap((users) => users.relation.columns.map((real) => ({ ...users, real })));
    const named = all.filter(
      ({ table, real }) => column === real.name || column === `${table.type}.${real.name}`,
    );
    const unique = named.filter(({ real }) => real.isUnique);
    if (unique.length > 0) return unique;
    if (this.tables.length === 0)
      throw new InvalidArgumentError(
        'No table of users is attached. Call terminator.attach(User) and migrate() in the app.',
      );
    const usable = [...new Set(all.flatMap(({ real }) => (real.isUnique ? real.name : [])))];
    const cause =
      named.length > 0
        ? `${show(column)} is not unique, so it names no one user.`
        : `Users have no column ${show(column)}.${suggestion(column, usable)}`;
    throw new InvalidArgumentError(`${cause} The unique columns are: ${usable.join(', ') || 'none'}.`);
  }

  #findIn({ table, relation }: UserTable, real: RealColumn, values: readonly string[]) {
    // A value that the column cannot hold is nobody's, and must not fail the statement.
    const type = columnType(real.type);
    const isTyped = type?.key === 'integer' || type?.key === 'uuid';
    const pairs = values.flatMap((value) => {
      const canonical = isTyped ? type.canonical(value) : value;
      return canonical !== undefined && isStorable(canonical) ? [[value, canonical]] : [];
    });
    const column = sql`r.${sql.identifier(real.name)}`;
    const isSame =
      isTyped || real.type === 'citext'
        ? sql`${column} = given.canonical::${sql.raw(real.type)}`
        : sql`${column}::text = given.canonical`;
    const key = sql.raw(`(${keyOfRow(relation, table.keyColumns)}) COLLATE "C"`);
    return this.runner.rows<FoundUser & { value: string }>(sql`
      SELECT given.value, ${table.type}::text AS type, ${key} AS id, ${this.#performerId()} AS "performerId",
        coalesce(l.is_deleted, false) AS "isDeleted"
      FROM unnest(${pairs.map(([value]) => value)}::text[], ${pairs.map(([, canonical]) => canonical)}::text[]) given (value, canonical)
      JOIN ${sql.identifier(relation.schema, relation.tableName)} r ON ${isSame}
      LEFT JOIN ${this.runner.schema}.links l ON l.user_id = ${key} AND l.table_id = ${table.id}`);
  }

  #nameIn({ table, relation }: UserTable, links: readonly FoundUser[]) {
    const readable = relation.columns
      .filter((column) => rankOf(column) >= 0)
      .sort((a, b) => rankOf(a) - rankOf(b));
    const key = columnIn(relation, table.keyColumns.length === 1 ? table.keyColumns[0] : undefined);
    const text = ({ name }: RealColumn): Sql => sql`nullif(r.${sql.identifier(name)}::text, '')`;
    // Where several tables have the column, its bare name might find a second user.
    const addresses = [...readable, ...(key ? [key] : [])]
      .filter(({ isUnique }) => isUnique)
      .map((column) => {
        const name = this.#withColumn(column.name).length > 1 ? `${table.type}.${column.name}` : column.name;
        return sql`CASE WHEN ${text(column)} IS NOT NULL THEN json_build_object('column', ${name}::text, 'value', ${text(column)}) END`;
      });
    const first = (options: readonly Sql[]): Sql => sql`coalesce(${sql.join([...options, sql`NULL`])})`;
    const id = sql.raw(keyOfRow(relation, table.keyColumns));
    const ids = links.map((link) => link.id);
    const isWanted =
      key && columnType(key.type)?.key
        ? sql`r.${sql.identifier(key.name)} = ANY (${ids})`
        : sql`${id} = ANY (${ids})`;
    return this.runner.rows<{ id: string; label: string | null; address: DescribedUser['address'] }>(sql`
      SELECT ${id} AS id, ${first(readable.map(text))} AS label, ${first(addresses)} AS address
      FROM ${sql.identifier(relation.schema, relation.tableName)} r WHERE ${isWanted}`);
  }

  #performerId(): Sql {
    return sql.raw(keySql(this.runner, 'l.performer_id'));
  }
}
