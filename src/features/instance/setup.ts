import type { Model, ModelStatic, QueryInterface, Sequelize, SyncOptions } from 'sequelize';
import type { IdType } from '../../../models/migrations/migration';
import { checkName, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError, SetupError } from '../../base/errors';
import type { Table } from '../../logic/records/table';
import { tableExists } from '../../store/schema/app-tables';
import { Database } from '../../store/connection/database';
import type { ReadOptions } from '../../store/connection/database';
import { applyMigrations, readSchemaState, lockUntilCommit } from '../../store/schema/migrate';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { installTracking, removeRecordGrants } from '../../store/schema/tracked-tables';
import { backfillPerformers, installUserColumn } from '../../store/schema/user-tables';
import type { UserColumn } from '../../store/schema/user-tables';

export interface SchemaOptions {
  /** The kind of key in the library's tables. It cannot change after the first migration. Default `'integer'`. */
  readonly idType?: IdType;
  /** The PostgreSQL schema that holds them. Default `'terminator'`. */
  readonly schema?: string;
}

export function openDatabase(
  sequelize: unknown,
  { idType = 'integer', schema = 'terminator' }: SchemaOptions,
): Database {
  const dialect = (sequelize as Partial<Sequelize> | null | undefined)?.getDialect?.();
  if (dialect === undefined) {
    throw new InvalidArgumentError(
      `The option "sequelize" must be the app's Sequelize instance, but is ${show(sequelize)}.`,
    );
  }
  if (dialect !== 'postgres') {
    throw new SetupError(
      'UNSUPPORTED_DATABASE',
      `terminator-authz needs PostgreSQL, but this Sequelize uses ${dialect}. Connect with dialect: 'postgres'.`,
    );
  }
  if (!['integer', 'bigint', 'uuid'].includes(idType)) {
    throw new InvalidArgumentError(`idType must be 'integer', 'bigint' or 'uuid', but is ${show(idType)}.`);
  }
  if (typeof schema !== 'string' || !/^(?!pg_|public$)[a-z_][\w-]{0,62}$/i.test(schema)) {
    throw new InvalidArgumentError(
      `schema must name a schema of the library's own in up to 63 letters, digits, "_" or "-", but is ${show(schema)}.`,
    );
  }
  return new Database(sequelize as Sequelize, schema, idType);
}

/** Keeps the schema, and what the library adds to the app's tables, up to date. */
export class Setup {
  readonly #steps: ((runner: SqlRunner) => Promise<void>)[] = [];

  constructor(private readonly db: Database) {}

  async migrate(options: ReadOptions): Promise<void> {
    checkOptions('migrate()', options, ['transaction']);
    await this.db.atomically(options, async (runner) => {
      await applyMigrations(this.db, runner);
      for (const step of this.#steps) await step(runner);
    });
  }

  addUsers(model: ModelStatic<Model>, users: UserColumn): void {
    this.#add(model, async (runner) => {
      if (!(await tableExists(runner, users))) return;
      if (await installUserColumn(runner, users)) await backfillPerformers(runner, users);
    });
  }

  addTracked(model: ModelStatic<Model>, table: Table): void {
    this.#add(model, async (runner, wasRecreated) => {
      if (!(await tableExists(runner, table))) return;
      await installTracking(runner, table);
      if (wasRecreated) await removeRecordGrants(runner, table);
    });
  }

  /** A step runs in migrate() and after sync(), so whichever of them comes second finds both sides ready. */
  #add(model: ModelStatic<Model>, step: (runner: SqlRunner, wasRecreated?: boolean) => Promise<void>): void {
    this.#steps.push(step);
    model.addHook('afterSync', ({ force, transaction }: SyncOptions & ReadOptions) =>
      this.db.atomically({ transaction }, async (runner) => {
        await lockUntilCommit(runner, 'migrate');
        if (await readSchemaState(runner)) await step(runner, force);
      }),
    );
  }
}

export interface PerformerColumnOptions extends SchemaOptions, ReadOptions {
  /** The column's name. Default `'performerId'`; an `underscored` model expects `'performer_id'`. */
  readonly field?: string;
}

/**
 * For an app's own migrations: brings the library's schema up to date, adds the column that `attach` expects
 * to a table of users, and gives a performer to each user who has none. It can be run again.
 */
export async function addPerformerColumn(
  queryInterface: QueryInterface,
  table: string | { readonly tableName: string; readonly schema?: string },
  options: PerformerColumnOptions = {},
): Promise<void> {
  checkOptions('addPerformerColumn()', options, ['field', 'idType', 'schema', 'transaction']);
  const db = openDatabase((queryInterface as Partial<QueryInterface> | undefined)?.sequelize, options);
  const { tableName, schema } = typeof table === 'string' ? { tableName: table, schema: undefined } : table;
  const users = {
    schema,
    tableName: checkName("The table's name", tableName),
    field: checkName("The column's name", options.field ?? 'performerId'),
  };

  await db.atomically(options, async (runner) => {
    await applyMigrations(db, runner);
    if (!(await tableExists(runner, users)))
      throw new InvalidArgumentError(`There is no table ${show(tableName)}.`);
    await installUserColumn(runner, users);
    await backfillPerformers(runner, users);
  });
}
