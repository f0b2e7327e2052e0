import { QueryTypes } from 'sequelize';
import type { QueryOptions, Sequelize, Transaction } from 'sequelize';
import type { IdType } from '../../../models/migrations/migration';
import { InheritanceError, NoPerformerError } from '../../base/errors';
import { quoteName } from './quote';
import { checkServable, notMigrated, schemaStateSql } from './schema-state';
import type { SchemaState } from './schema-state';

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

/** Runs statements on the primary, in exactly one transaction or in none. */
export class SqlRunner {
  /** The schema's name, quoted for SQL. */
  readonly s: string;
  readonly idType: IdType;

  constructor(
    private readonly settings: SchemaSettings,
    readonly transaction: Transaction | null,
  ) {
    this.s = quoteName(settings.schema);
    this.idType = settings.idType;
  }

  /** One statement, with `$1`, `$2`, … bound, and its rows. */
  async rows<Row extends object>(sql: string, bind: readonly unknown[] = []): Promise<Row[]> {
    return (await this.#query(sql, { type: QueryTypes.SELECT, bind: [...bind] })) as Row[];
  }

  /** A statement that always gives one row. */
  async row<Row extends object>(sql: string, bind: readonly unknown[] = []): Promise<Row> {
    const [row] = await this.rows<Row>(sql, bind);
    if (!row) throw new Error('A statement that always gives a row gave none.');
    return row;
  }

  /** Any number of statements, sent as they are. */
  async script(sql: string): Promise<void> {
    await this.#query(sql, { type: QueryTypes.RAW });
  }

  checkSchema(state: SchemaState): void {
    checkServable(this.settings.schema, this.idType, state);
  }

  async requireServable(): Promise<void> {
    this.checkSchema(
      (await this.row<{ state: SchemaState }>(`SELECT ${schemaStateSql(this.s)} AS state`)).state,
    );
  }

  async #query(sql: string, options: QueryOptions): Promise<unknown> {
    // Spelled out so that the app's `query` defaults, CLS, replicas and search path change nothing.
    const fixed = { raw: true, plain: false, nest: false, useMaster: true, supportsSearchPath: false };
    try {
      return await this.settings.sequelize.query(sql, {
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
    if (code === '23503' && constraint?.includes('performer')) return performerIsGone();
    const isMissing =
      (code === '42P01' && message.includes(`${schema}.`)) || (code === '3F000' && message.includes(schema));
    return isMissing ? notMigrated(schema, error) : error;
  }
}
