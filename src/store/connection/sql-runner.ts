import { QueryTypes } from 'sequelize';
import type { QueryOptions, Sequelize, Transaction } from 'sequelize';
import type { IdType } from '../../../models/migrations/migration';
import { InheritanceError, NoPerformerError, SetupError } from '../../base/errors';
import { isOnSearchPath, usesSearchPath } from '../../logic/records/search-path';
import { quoteName } from './quote';
import { checkServable, notMigrated, schemaStateSql } from './schema-state';
import type { SchemaState } from './schema-state';
import { sql } from './sql';
import type { Sql } from './sql';

export interface SchemaSettings {
  readonly sequelize: Sequelize;
  readonly schema: string;
  readonly idType: IdType;
}

interface DriverError {
  code?: string;
  message?: string;
  constraint?: string;
}

export function driverErrorOf(error: unknown): DriverError {
  return (error as { parent?: DriverError } | undefined)?.parent ?? {};
}

export function performerIsGone(): NoPerformerError {
  return new NoPerformerError(
    "This subject's performer does not exist; it may have been deleted. Give a user a new one with terminator.link().",
  );
}

/** A performer's key as the API gives it, whatever the app has told `pg` to do with bigints. */
export function keySql({ idType }: SqlRunner, column: string): string {
  return idType === 'integer' ? column : `${column}::text`;
}

/** Statements sent together are one transaction, which ends the setting. In a longer one, it is put back. */
function turningJitOff(statement: Sql, isInTransaction: boolean): Sql {
  const script = sql`SET LOCAL jit = off; ${statement}`;
  const copy = (from: string, to: string): Sql =>
    sql`SELECT WHERE set_config(${to}, current_setting(${from}), true) IS NULL`;
  return isInTransaction
    ? sql`${copy('jit', 'terminator.jit')}; ${script}; ${copy('terminator.jit', 'jit')}`
    : script;
}

/** Runs statements on the primary, in exactly one transaction or in none. */
export class SqlRunner {
  /** The schema's name, quoted, for DDL that is built as text. */
  readonly s: string;
  /** The library's schema, to put before the name of one of its tables. */
  readonly schema: Sql;
  readonly idType: IdType;

  constructor(
    private readonly settings: SchemaSettings,
    readonly transaction: Transaction | null,
    private readonly allowsJit = true,
  ) {
    this.s = quoteName(settings.schema);
    this.schema = sql.identifier(settings.schema);
    this.idType = settings.idType;
  }

  /**
   * For statements whose estimated cost is far above their real one, as that of a recursive query is. Where JIT
   * is on, as in most distributions, PostgreSQL would spend a second compiling what it runs in a millisecond.
   */
  withoutJit(): SqlRunner {
    return new SqlRunner(this.settings, this.transaction, false);
  }

  /** One statement, and its rows. */
  async rows<Row extends object>(statement: Sql): Promise<Row[]> {
    if (usesSearchPath(this.settings.sequelize))
      await this.requireOneTable(
        statement.tables().flatMap(({ schema, tableName }) => (schema ? [] : tableName)),
      );
    if (!this.allowsJit) {
      const script = turningJitOff(statement, this.transaction !== null).inlined();
      return (await this.#query(script, { type: QueryTypes.SELECT })) as Row[];
    }
    const { text, values } = statement.bound();
    return (await this.#query(text, { type: QueryTypes.SELECT, bind: values })) as Row[];
  }

  /** A statement that always gives one row. */
  async row<Row extends object>(statement: Sql): Promise<Row> {
    const [row] = await this.rows<Row>(statement);
    if (!row) throw new Error('A statement that always gives a row gave none.');
    return row;
  }

  /** Any number of statements, sent as they are. */
  async script(statements: Sql | string): Promise<void> {
    await this.#query(typeof statements === 'string' ? statements : statements.inlined(), {
      type: QueryTypes.RAW,
    });
  }

  isOnSearchPath(type: string): boolean {
    return isOnSearchPath(this.settings.sequelize, type);
  }

  /** A connection keeps the search path of the app's last query, so a name that several schemas have may lead to any. */
  async requireOneTable(types: readonly string[]): Promise<void> {
    const names = [...new Set(types)].filter((type) => this.isOnSearchPath(type));
    if (names.length === 0) return;
    await this.rows(sql`SELECT ${this.schema}.require_one_table(given) FROM unnest(${names}::name[]) given`);
  }

  checkSchema(state: SchemaState): void {
    checkServable(this.settings.schema, this.idType, state);
  }

  async requireServable(): Promise<void> {
    this.checkSchema(
      (await this.row<{ state: SchemaState }>(sql`SELECT ${schemaStateSql(this.schema)} AS state`)).state,
    );
  }

  async #query(text: string, options: QueryOptions): Promise<unknown> {
    // Spelled out so that the app's `query` defaults, CLS, replicas and search path change nothing.
    const fixed = { raw: true, plain: false, nest: false, useMaster: true, supportsSearchPath: false };
    try {
      return await this.settings.sequelize.query(text, {
        ...options,
        ...fixed,
        transaction: this.transaction,
      });
    } catch (error) {
      throw this.#translate(error);
    }
  }

  #translate(error: unknown): unknown {
    const { code, message = '', constraint } = driverErrorOf(error);
    const { schema } = this.settings;
    if (code === 'TA001') return new InheritanceError('INHERITANCE_CYCLE', message);
    if (code === 'TA002') return new InheritanceError('INHERITANCE_TOO_DEEP', message);
    if (code === 'TA010') return new SetupError('TABLE_RENAMED', message);
    if (code === 'TA011') return new SetupError('SEARCH_PATH', message);
    if (code === '23503' && constraint?.includes('performer')) return performerIsGone();
    const isMissing =
      (code === '42P01' && message.includes(`${schema}.`)) || (code === '3F000' && message.includes(schema));
    return isMissing ? notMigrated(schema, error) : error;
  }
}
