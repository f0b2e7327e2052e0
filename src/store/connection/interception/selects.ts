import type { Sequelize } from 'sequelize';
import type { Row } from '../row';
import { toWhere } from '../sequelize-where';
import type { Sql } from '../sql';
import { both, bracketed, namesRows } from './conditions';
import { around, generatorOf, includesIn, unknownInternals } from './internals';
import type { AnyModel, Include, Options } from './internals';

/** A select through a model, after its scopes and hooks have had their say. */
export interface Select {
  readonly model: AnyModel;
  readonly options: Options;
  /** At every depth, with the through models, and with those that are fetched separately. */
  readonly includes: readonly Include[];
  /** What about it no condition could hold. */
  readonly loophole: string | undefined;
}

/** One place where a select names a table. */
export interface TableUse {
  readonly model: AnyModel;
  readonly isRoot: boolean;
  /** The select asks for a few rows of it: by their key, or the first of each parent. */
  readonly isByKey: boolean;
}

/** The condition that the rows of a table must pass, if there is one. */
export type Narrowing = (use: TableUse) => ((row: Row) => Sql) | undefined;

export function includesOf(options: Options): Include[] {
  return includesIn(options).flatMap((each) => [each, ...includesOf(each)]);
}

function describe(model: AnyModel, options: Options): Select {
  const includes = includesOf(options);
  const grouped = options.groupedLimit as { on?: { through?: Include } } | undefined;
  const through = grouped?.on?.through;
  const loopholes = {
    'An include with "or"': includes.some((include) => include.or),
    'An include with "right"': includes.some((include) => include.right),
    'A groupedLimit on a belongsToMany': through,
    // Sequelize then writes no WHERE at all.
    'A limited include with "subQuery"':
      grouped && (options.subQuery ?? (options.limit && options.hasMultiAssociation)),
  };
  const loophole = Object.entries(loopholes).find(([, isThere]) => isThere)?.[0];
  return { model, options, includes: through ? [...includes, through] : includes, loophole };
}

/**
 * Adds conditions to the selects of one Sequelize. They go in as each table is written into the SQL, and into
 * copies: so none makes an include required, or stays in the tree that an instance keeps for `reload`.
 */
export function interceptSelects(
  sequelize: Sequelize,
  narrowingOf: (select: Select) => Narrowing | undefined,
): void {
  /** The select whose SQL is being written, which Sequelize does without a pause. */
  let writing: { readonly narrowing: Narrowing; hasRoot: boolean } | undefined;
  const originals = new WeakMap<object, Include>();
  const { Model: unscoped } = sequelize.Sequelize as unknown as { Model: AnyModel };

  function narrowed(model: AnyModel, where: unknown, isRoot = false): unknown {
    const condition = writing?.narrowing({ model, isRoot, isByKey: namesRows(model, where) });
    return condition ? both(model, where, toWhere(unscoped, condition)) : where;
  }

  function narrowedInclude(include: Include): Include {
    const copy: Include = { ...include, where: narrowed(include.model, include.where) };
    if (include.on && copy.where !== include.where) copy.on = bracketed(include.model, include.on);
    if (include.through) copy.through = narrowedInclude(include.through);
    originals.set(copy, include);
    return copy;
  }

  const generator = generatorOf(sequelize);
  around(generator, 'selectQuery', (call, args) => {
    const [, options, model] = args as [unknown, Options, AnyModel | undefined];
    // A groupedLimit hands its `where` to an inner select, which comes through here.
    if (writing && model && !options.groupedLimit)
      options.where = narrowed(model, options.where, !writing.hasRoot);
    if (writing) writing.hasRoot = true;
    return call(...args);
  });
  for (const name of ['generateJoin', 'generateThroughJoin']) {
    around(generator, name, (call, [include, ...rest]) =>
      call(writing ? narrowedInclude(include as Include) : include, ...rest),
    );
  }
  // It repeats a required include as an inner select, which gets its conditions like any other.
  around(generator, '_generateSubQueryFilter', (call, [include, ...rest]) =>
    call(originals.get(include as Include) ?? include, ...rest),
  );

  async function select(run: () => unknown, model: unknown, options: unknown): Promise<unknown> {
    const narrowing = model
      ? narrowingOf(describe(model as AnyModel, (options ?? {}) as Options))
      : undefined;
    const outer = writing;
    const own = (writing = narrowing && { narrowing, hasRoot: false });
    let rows: Promise<unknown>;
    try {
      rows = run() as Promise<unknown>;
    } finally {
      writing = outer;
    }
    const wasNarrowed = own?.hasRoot ?? true;
    const result = await rows;
    if (!wasNarrowed) throw unknownInternals(sequelize, 'something puts off writing the SQL of a select');
    return result;
  }

  const queryInterface = sequelize.getQueryInterface();
  around(queryInterface, 'select', (call, args) => select(() => call(...args), args[0], args[2]));
  around(queryInterface, 'rawSelect', (call, args) => select(() => call(...args), args[3], args[1]));
}
