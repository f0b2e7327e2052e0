// This folder is all that protected models know of Sequelize's insides. This file says what it takes for granted.
import type { Model, ModelStatic, Sequelize, Transaction } from 'sequelize';
import { SetupError } from '../../../base/errors';

export type AnyModel = ModelStatic<Model>;

/** The options of a call, as Sequelize hands them on. */
export interface Options {
  [key: string | symbol]: unknown;
  transaction?: Transaction | null | undefined;
  include?: Include[] | undefined;
}

export interface Include extends Options {
  model: AnyModel;
  as: string;
  through?: Include;
}

/** An app may well write `include: isWanted && [Post]`. */
export const includesIn = ({ include }: Options): Include[] => (Array.isArray(include) ? include : []);

export interface Generator {
  escape(value: unknown, attribute?: unknown, options?: object): string;
  getWhereConditions(where: unknown, table: null, model: AnyModel): string;
  quoteIdentifier(name: string): string;
  quoteTable(table: unknown): string;
  setSearchPath(path: string): string;
}

interface ModelInternals {
  _timestampAttributes: { updatedAt?: string; deletedAt?: string };
  _versionAttribute?: string;
  _scope?: Options;
  _conformIncludes(options: Options, model: AnyModel): void;
  _expandIncludeAll(options: Options): void;
}

export const internalsOf = (model: AnyModel): ModelInternals => model as unknown as ModelInternals;

export function sequelizeOf(model: AnyModel): Sequelize {
  if (!model.sequelize) throw new TypeError(`The model ${model.name} is not initialised.`);
  return model.sequelize;
}

export const generatorOf = (sequelize: Sequelize): Generator =>
  sequelize.getQueryInterface().queryGenerator as Generator;

type Method = (...args: unknown[]) => unknown;

/** Stands in for a method. `call` runs the method itself. */
export type Around<Self> = (call: Method, args: unknown[], self: Self, method: Method) => unknown;

/** Wraps a method of one object, and so of what inherits from it, but never of Sequelize's shared prototypes. */
export function around<Self extends object>(target: Self, name: string, wrapper: Around<Self>): void {
  const own = Object.hasOwn(target, name) ? (Reflect.get(target, name) as Method) : undefined;
  const inherited = Object.getPrototypeOf(target) as object;
  function value(this: Self, ...args: unknown[]): unknown {
    // Looked up each time, for a plugin or a tracer may patch the prototype later.
    const method = own ?? (Reflect.get(inherited, name) as Method);
    return wrapper((...given) => method.apply(this, given), args, this, method);
  }
  Object.defineProperty(value, 'name', { value: name });
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

/** Every row passes through one of these methods of the QueryInterface. The numbers are those of their parameters. */
export const ROW_METHODS = {
  select: 3,
  rawSelect: 4,
  insert: 4,
  bulkInsert: 4,
  upsert: 5,
  update: 5,
  bulkUpdate: 5,
  increment: 6,
  decrement: 6,
  delete: 4,
  bulkDelete: 4,
};

/** Every table that a select reads is named by one of these methods of the query generator. */
const TABLE_METHODS = { selectQuery: 3, generateJoin: 2, generateThroughJoin: 4, _generateSubQueryFilter: 3 };

const HELPERS = ['escape', 'getWhereConditions', 'quoteIdentifier', 'quoteTable', 'setSearchPath'];

export function unknownInternals(sequelize: Sequelize, what: string): SetupError {
  return new SetupError(
    'UNSUPPORTED_SEQUELIZE',
    `Models cannot be protected on Sequelize ${versionOf(sequelize)}: ${what}. ` +
      'Use Sequelize 6.32 to 6.37, or a newer terminator-authz.',
  );
}

function versionOf(sequelize: Sequelize): string {
  return String((sequelize.Sequelize as { version?: unknown }).version);
}

/** The method as Sequelize wrote it, beneath whatever wraps it on an instance or a subclass. */
function originalOf(object: object | null, name: string): Method | undefined {
  if (!object) return undefined;
  const own: unknown = Object.getOwnPropertyDescriptor(object, name)?.value;
  const deeper = originalOf(Object.getPrototypeOf(object) as object | null, name);
  return deeper ?? (typeof own === 'function' ? (own as Method) : undefined);
}

function firstSurprise(sequelize: Sequelize, model: AnyModel): string | undefined {
  const [major, minor = 0] = versionOf(sequelize).split('.').map(Number);
  if (major !== 6 || minor < 32) return 'its version is not supported';
  const generator = generatorOf(sequelize);
  const expected: [object, Record<string, number | undefined>][] = [
    [sequelize.getQueryInterface(), ROW_METHODS],
    [generator, TABLE_METHODS],
    [generator, Object.fromEntries(HELPERS.map((name) => [name, undefined]))],
    [model, { _conformIncludes: 2, _expandIncludeAll: 1 }],
  ];
  for (const [object, methods] of expected) {
    for (const [name, parameters] of Object.entries(methods)) {
      const method = originalOf(object, name);
      if (!method) return `it has no ${name}()`;
      if (method.length !== (parameters ?? method.length)) return `its ${name}() takes other arguments`;
    }
  }
  const joining = String(originalOf(generator, 'generateInclude'));
  if (!['this.generateJoin(', 'this.generateThroughJoin('].every((call) => joining.includes(call)))
    return 'it writes joins in another way';
  return '_timestampAttributes' in model ? undefined : 'it keeps timestamps in another way';
}

/** Refuses a Sequelize on which a query might get past unseen. */
export function requireKnownInternals(sequelize: Sequelize, model: AnyModel): void {
  const surprise = firstSurprise(sequelize, model);
  if (surprise) throw unknownInternals(sequelize, surprise);
}
