import type { Model, ModelStatic, QueryInterface, Sequelize, SyncOptions } from 'sequelize';
import { SCHEMA_VERSION } from '../../../models/migrations';
import type { IdType } from '../../../models/migrations/migration';
import { checkName, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError, SetupError } from '../../base/errors';
import { tableNameOf, typeName } from '../../logic/records/table';
import type { Table } from '../../logic/records/table';
import { Database } from '../../store/connection/database';
import type { ReadOptions } from '../../store/connection/database';
import { tableExists } from '../../store/schema/app-tables';
import type { Declaration } from '../../store/schema/declaration';
import type { Finding } from '../../store/schema/findings';
import { applyMigrations, readSchemaState } from '../../store/schema/migrate';
import { describeFinding, reconcile } from '../../store/schema/reconcile';
import type { Reconciling } from '../../store/schema/reconcile';
import { forgetRecords } from '../../store/schema/record-repair';
import { Steps } from '../../store/schema/steps';
import { requireLinksKept } from '../../store/schema/unfinished-upgrade';
import type { Core } from './core';
import { checkSpelling, declarationsOf } from './declarations';
import { renewTableFacts } from './stored-tracking';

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

/** Resolves to what it has had to leave. A table that only another program declares never stops this one. */
export function reconcileTables(
  steps: Steps,
  declarations: readonly Declaration[],
  scope: Pick<Reconciling, 'only'> = {},
): Promise<Finding[]> {
  const isOurs = ({ table }: Finding): boolean =>
    declarations.length === 0 || declarations.some(({ type }) => type === table);
  return reconcile({ steps, declarations, choices: new Map(), isThorough: false, ...scope }, isOurs);
}

function warn(finding: Finding): void {
  process.emitWarning(describeFinding(finding), { type: 'TerminatorWarning', code: finding.code });
}

/** Keeps the schema, and what the library adds to the app's tables, up to date. */
export class Setup {
  /** Each connection, and the options of each model, that has our hook. A model's schemas and scopes share them, and so its hooks. */
  readonly #hooked = new WeakSet<object>();
  readonly #warned = new Set<string>();

  constructor(private readonly core: Core) {}

  async migrate(options: ReadOptions): Promise<void> {
    checkOptions('migrate()', options, ['transaction']);
    const { db } = this.core;
    const declarations = declarationsOf(this.core);
    const left = await Steps.run(db, { transaction: options.transaction }, async (steps) => {
      await applyMigrations(steps);
      const findings = await reconcileTables(steps, declarations);
      await renewTableFacts(this.core, steps.runner);
      return findings;
    });
    for (const finding of left) this.#warnOnce(finding);
  }

  addTracked(model: ModelStatic<Model>, { type, key }: Table): void {
    checkSpelling(model, [key.field, this.core.tracking.withTenant.get(type)?.tenant.field]);
    this.watch(model);
  }

  /** A table is prepared in migrate() and after sync(), so whichever of them comes second finds both sides ready. */
  watch(model: ModelStatic<Model>): void {
    this.#guardSyncs(model.sequelize);
    if (this.#hooked.has(model.options)) return;
    this.#hooked.add(model.options);
    const afterSync = (synced: ModelStatic<Model>, options: SyncOptions & ReadOptions): Promise<void> =>
      this.#afterSync(typeName(tableNameOf(synced)), options);
    model.addHook('afterSync', function (this: ModelStatic<Model>, options: SyncOptions) {
      return afterSync(this, options);
    });
  }

  /** On the connection, since any model of a table drops the columns that it does not have. */
  #guardSyncs(sequelize: Sequelize | undefined): void {
    if (!sequelize || this.#hooked.has(sequelize)) return;
    this.#hooked.add(sequelize);
    const beforeSync = (synced: ModelStatic<Model>, options: SyncOptions): Promise<void> =>
      this.#beforeSync(synced, options);
    sequelize.addHook('beforeSync', function (this: ModelStatic<Model>, options: SyncOptions) {
      return beforeSync(this, options);
    });
  }

  async #beforeSync(
    model: ModelStatic<Model>,
    { alter, force, transaction }: SyncOptions & ReadOptions,
  ): Promise<void> {
    if (force || !alter || (alter !== true && alter.drop === false)) return;
    const type = typeName(tableNameOf(model));
    const declared = declarationsOf(this.core, false).find((each) => each.type === type);
    if (!declared?.attached) return;
    const kept = Object.entries(model.getAttributes()).map(([name, { field }]) => field ?? name);
    await Steps.run(this.core.db, { transaction }, (steps) => requireLinksKept(steps, declared, kept));
  }

  async #afterSync(type: string, { force, transaction }: SyncOptions & ReadOptions): Promise<void> {
    const { db, tracking, users } = this.core;
    if (!tracking.tables.has(type) && !users.all().some((each) => each.type === type)) return;
    const left = await Steps.run(db, { transaction }, async (steps) => {
      const version = (await readSchemaState(steps.runner))?.version ?? 0;
      if (version === 0 || (version < SCHEMA_VERSION && !force)) return [];
      if (version < SCHEMA_VERSION) await applyMigrations(steps);
      const findings = await reconcileTables(steps, declarationsOf(this.core, false), { only: type });
      if (force && tracking.tables.has(type))
        await steps.briefly(`clean up after ${type}`, (runner) => forgetRecords(runner, type));
      return findings;
    });
    for (const finding of left) this.#warnOnce(finding);
  }

  #warnOnce(finding: Finding): void {
    if (!this.#warned.has(finding.problem)) warn(finding);
    this.#warned.add(finding.problem);
  }
}

export interface PerformerColumnOptions extends SchemaOptions, ReadOptions {
  /** The column's name. Default `'performerId'`; an `underscored` model expects `'performer_id'`. */
  readonly field?: string;
}

export interface AttachTableOptions extends SchemaOptions, ReadOptions {
  /** The column that marks a soft-deleted user, if the model is `paranoid`. */
  readonly deletedAt?: string;
}

type GivenTable = string | { readonly tableName: string; readonly schema?: string };

async function prepareUsers(
  queryInterface: QueryInterface,
  table: GivenTable,
  options: AttachTableOptions,
  copy: Omit<NonNullable<Declaration['attached']>, 'deleted'>,
): Promise<void> {
  const db = openDatabase((queryInterface as Partial<QueryInterface> | undefined)?.sequelize, options);
  const { tableName, schema } = typeof table === 'string' ? { tableName: table, schema: undefined } : table;
  const name = { schema, tableName: checkName("The table's name", tableName) };
  const { deletedAt } = options;
  const deleted =
    deletedAt === undefined
      ? undefined
      : { column: checkName("The column's name", deletedAt), default: null };
  const declaration = { ...name, type: typeName(name), keyColumns: [], attached: { ...copy, deleted } };

  const left = await Steps.run(db, { transaction: options.transaction }, async (steps) => {
    if (!(await tableExists(steps.runner, name)))
      throw new InvalidArgumentError(`There is no table ${show(tableName)}.`);
    await applyMigrations(steps);
    return reconcileTables(steps, [declaration]);
  });
  left.forEach(warn);
}

/**
 * For an app's own migrations: brings the library's schema up to date, and links each user in the table to a
 * performer, as `migrate()` does for `attach(User, { column: false })`. It can be run again.
 */
export async function attachTable(
  queryInterface: QueryInterface,
  table: GivenTable,
  options: AttachTableOptions = {},
): Promise<void> {
  checkOptions('attachTable()', options, ['deletedAt', 'idType', 'schema', 'transaction']);
  await prepareUsers(queryInterface, table, options, { performerColumn: undefined });
}

/**
 * For an app's own migrations: brings the library's schema up to date, adds the column that `attach` expects
 * to a table of users, and gives a performer to each user who has none. It can be run again.
 */
export async function addPerformerColumn(
  queryInterface: QueryInterface,
  table: GivenTable,
  options: PerformerColumnOptions & AttachTableOptions = {},
): Promise<void> {
  checkOptions('addPerformerColumn()', options, ['field', 'deletedAt', 'idType', 'schema', 'transaction']);
  const performerColumn = checkName("The column's name", options.field ?? 'performerId');
  await prepareUsers(queryInterface, table, options, { performerColumn, fillsEmptyLinks: true });
}
