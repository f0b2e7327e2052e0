import { QueryTypes } from 'sequelize';
import type { Model, Sequelize, Transaction } from 'sequelize';
import { runQueued } from '../savepoints';
import { ambientTransaction } from '../sequelize-internals';
import { sql } from '../sql';
import type { Sql } from '../sql';
import { keyFieldsOf } from './columns';
import { both, bracketed } from './conditions';
import { cascadesOf, remember } from './instances';
import { around, generatorOf, sequelizeOf } from './internals';
import type { AnyModel, Options } from './internals';

/** The values of a row's primary key, as text. */
export type RowKey = readonly (string | null)[];

interface Statement {
  readonly model: AnyModel;
  readonly options: Options;
  /** The one record that is written, if it is not a bulk write. */
  readonly instance: Model | undefined;
  /** What about it no check could hold. */
  readonly loophole: string | undefined;
}

export interface Insert extends Statement {
  readonly kind: 'insert';
  /** The keys are those of the new rows, or undefined if the database did not tell of them all. */
  run(transaction: Transaction): Promise<{ result: unknown; keys: RowKey[] | undefined }>;
}

export interface Change extends Statement {
  readonly kind: 'update' | 'delete';
  /** By column. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly where: unknown;
  readonly limit: unknown;
  /** Changes only the rows that also pass `only`. */
  run(transaction: Transaction, only: Sql): Promise<unknown>;
}

export type Write = Insert | Change;

/** Stands for the new value of a column that is incremented. */
const COUNTED = Symbol('counted');

/** A value that Sequelize read or is about to write, as PostgreSQL would take it. Undefined for SQL. */
export function textOf(value: unknown): string | null | undefined {
  if (value === null) return null;
  if (value instanceof Date) return value.toISOString();
  if (Buffer.isBuffer(value)) return `\\x${value.toString('hex')}`;
  const isPlain = ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
  return isPlain ? (value as string | number).toString() : undefined;
}

/** A `where` on columns as SQL, for a statement whose table has no alias. */
export function whereSqlOf(model: AnyModel, where: unknown): Sql {
  const text = generatorOf(sequelizeOf(model)).getWhereConditions(bracketed(model, where), null, model);
  return sql.raw(text || 'TRUE');
}

/** The new value of a column as SQL, if it can be told in advance. */
export function valueSqlOf(
  { model, values }: Pick<Change, 'model' | 'values'>,
  field: string,
): Sql | undefined {
  if (values[field] === COUNTED) return undefined;
  const attribute = Object.values(model.getAttributes()).find((each) => each.field === field);
  return sql.raw(generatorOf(sequelizeOf(model)).escape(values[field], attribute, { context: 'UPDATE' }));
}

/** Runs a select that holds the app's own `where`, and so may hold its placeholders. */
export function selectFor<Row extends object>(
  { model, options }: Change,
  transaction: Transaction,
  statement: Sql,
): Promise<Row[]> {
  const { replacements, bind, searchPath, logging } = options;
  const given = Object.entries({ replacements, bind, searchPath, logging }).filter(
    ([, value]) => value !== undefined,
  );
  const fixed = { type: QueryTypes.SELECT, raw: true, plain: false, nest: false, transaction } as const;
  return sequelizeOf(model).query<Row>(statement.inlined(), { ...Object.fromEntries(given), ...fixed });
}

type Call = (...args: unknown[]) => unknown;

/** Where a method of the QueryInterface has its arguments. The model is else in the options, or is the instance's. */
interface Signature {
  readonly kind: Write['kind'];
  readonly options: number;
  readonly instance?: number;
  readonly model?: number;
  readonly values?: number;
  readonly where?: number;
  readonly counted?: number;
}

const COUNTING = { kind: 'update', model: 0, where: 2, counted: 3, values: 4, options: 5 } as const;

const SIGNATURES: Record<string, Signature> = {
  insert: { kind: 'insert', instance: 0, options: 3 },
  bulkInsert: { kind: 'insert', values: 1, options: 2 },
  upsert: { kind: 'insert', options: 4 },
  update: { kind: 'update', instance: 0, values: 2, where: 3, options: 4 },
  bulkUpdate: { kind: 'update', values: 1, where: 2, options: 3 },
  increment: COUNTING,
  decrement: COUNTING,
  delete: { kind: 'delete', instance: 0, where: 2, options: 3 },
  bulkDelete: { kind: 'delete', where: 1, options: 2, model: 3 },
};

function loopholeOf(name: string, options: Options): string | undefined {
  if (name === 'upsert') return 'upsert()';
  if (options.updateOnDuplicate) return 'The option "updateOnDuplicate"';
  return options.truncate ? 'truncate()' : undefined;
}

function insertion(statement: Statement, records: unknown, run: (options: Options) => unknown): Insert {
  const { model, options, instance } = statement;
  const fields = keyFieldsOf(model);
  const asked = Array.isArray(options.returning) ? (options.returning as unknown[]) : [];
  const givesAll = Array.isArray(options.returning) ? asked.length === 0 : Boolean(options.returning);
  const returning = givesAll || [...new Set([...asked, ...fields])];
  const keyIn = (row: Options, names: readonly string[]): RowKey =>
    names.map((name) => textOf(row[name]) ?? null);
  return {
    ...statement,
    kind: 'insert',
    async run(transaction) {
      if (instance) {
        const result = await run({ ...options, transaction, returning });
        return { result, keys: [keyIn(instance.dataValues as Options, model.primaryKeyAttributes)] };
      }
      const rows = (await run({
        ...options,
        transaction,
        returning,
        instance: undefined,
        plain: false,
      })) as Options[];
      const names = fields.map((field) => (rows[0] && field in rows[0] ? field : field.toLowerCase()));
      // A trigger may have put a row somewhere else.
      const isWhole = Boolean(options.ignoreDuplicates) || rows.length === (records as unknown[]).length;
      return {
        result: options.returning ? rows : [],
        keys: isWhole ? rows.map((row) => keyIn(row, names)) : undefined,
      };
    },
  };
}

function describe(name: string, at: Signature, call: Call, args: unknown[]): Write | undefined {
  const given = (position: number | undefined): unknown =>
    position === undefined ? undefined : args[position];
  const options = (given(at.options) ?? {}) as Options;
  const instance = (at.counted ? options.instance : given(at.instance)) as Model | undefined;
  const model = (given(at.model) ?? instance?.constructor ?? options.model) as AnyModel | undefined;
  // A migration's direct call has no model, and is raw SQL.
  if (!model) return undefined;

  const statement = { model, options, instance, loophole: loopholeOf(name, options) };
  if (at.kind === 'insert')
    return insertion(statement, given(at.values), (own) =>
      call(...Object.assign([...args], { [at.options]: own })),
    );
  const where = given(at.where);
  const counted = Object.keys(given(at.counted) ?? {}).map((field): [string, symbol] => [field, COUNTED]);
  return {
    ...statement,
    kind: at.kind,
    values: { ...(given(at.values) as object | undefined), ...Object.fromEntries(counted) },
    where,
    limit: name === 'bulkDelete' ? options.limit : undefined,
    run(transaction, only) {
      const narrowed = both(model, where, sequelizeOf(model).literal(only.inlined()));
      const own = { [at.options]: { ...options, transaction }, [at.where ?? 0]: narrowed };
      return call(...Object.assign([...args], own)) as Promise<unknown>;
    },
  };
}

/** Whether Sequelize deletes the record's children one by one, inside this statement's call. */
export const hasInnerWrites = ({ kind, instance, model }: Write): boolean =>
  kind === 'delete' && instance !== undefined && cascadesOf(model).length > 0;

const intercepted = new WeakSet<Sequelize>();

/** Whether every write through a model takes its turn in its transaction. */
export const queuesWrites = (sequelize: Sequelize): boolean => intercepted.has(sequelize);

/** Hands each write of one Sequelize to `check`, which runs it, or else gives undefined to let it pass. */
export function interceptWrites(
  sequelize: Sequelize,
  check: (write: Write) => Promise<unknown> | undefined,
): void {
  intercepted.add(sequelize);
  for (const [name, signature] of Object.entries(SIGNATURES)) {
    around(sequelize.getQueryInterface(), name, async (call, args) => {
      const write = describe(name, signature, call, args);
      if (!write) return call(...args);
      const checked = check(write);
      if (checked) {
        const putBack = remember(write.instance ? [write.instance] : []);
        return checked.catch((error: unknown) => {
          putBack();
          throw error;
        });
      }
      // Sent in the middle of another write's savepoint, it would be undone with that.
      const { transaction = ambientTransaction(sequelize) } = write.options;
      const run = (): Promise<unknown> => call(...args) as Promise<unknown>;
      if (!transaction) return run();
      if (!hasInnerWrites(write)) return runQueued(transaction, run);
      const { started } = await runQueued(transaction, () => Promise.resolve({ started: run() }));
      return started;
    });
  }
}
