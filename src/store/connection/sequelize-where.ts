// How SQL gets into a Sequelize `where`, and out of one. It reaches past the public API, and is under test.
import { randomBytes } from 'node:crypto';
import { Op } from 'sequelize';
import type { Model, ModelStatic, WhereOptions } from 'sequelize';
import { isPlainObject } from '../../base/arguments';
import { bracketBesideFilters } from './bracketing';
import { quoteText } from './quote';
import type { Row } from './row';
import { scopeWhereOf } from './sequelize-internals';
import { sql } from './sql';
import type { Sql } from './sql';

interface QueryGenerator {
  getWhereConditions(where: unknown, prefix: unknown, model: ModelStatic<Model>): string;
}

/** Two copies of the library in one process must not make the same key. */
const KEY_PREFIX = `terminator_filter_${randomBytes(4).toString('hex')}_`;
let keysMade = 0;

/**
 * A condition that is written only when Sequelize writes the statement, as only then is the table's alias
 * known. Sequelize takes it for `{ [Op.and]: conditions }` on the column `key`, and maps the conditions to
 * SQL. One trial condition comes back as `"Post"."key" IS NULL`, which shows the alias. Were Sequelize to
 * stop doing so, the statement would fail on a column that does not exist.
 */
class DeferredCondition {
  constructor(
    private readonly key: string,
    private readonly write: (alias: string) => string,
  ) {}

  get [Op.and](): this {
    return this;
  }

  map(toSql: (condition: null) => string): string[] {
    const trial = toSql(null);
    return [this.write(trial.slice(0, trial.lastIndexOf(this.key)).replace(/\.?"?$/, ''))];
  }
}

/** Sequelize's own SQL for a `where` on a model. `alias` is quoted, or empty where the statement has none. */
export function whereSql(model: ModelStatic<Model>, where: unknown, alias: string): Sql {
  const { sequelize } = model;
  const generator = sequelize?.getQueryInterface().queryGenerator as QueryGenerator;
  const { Utils, literal } = sequelize?.Sequelize as unknown as {
    Utils: { mapWhereFieldNames(where: object, model: ModelStatic<Model>): object };
    literal: (text: string) => unknown;
  };
  const mapped = Utils.mapWhereFieldNames({ [Op.and]: where }, model);
  const text = generator.getWhereConditions(mapped, alias && literal(alias), model) || 'TRUE';
  // In a statement with bound values, Sequelize would take a dollar sign in a text for the start of one.
  const safe = text.replace(/"(?:[^"]|"")*"|(?<!\w)'((?:[^']|'')*)'/g, (whole, inside?: string) =>
    inside?.includes('$') ? quoteText(inside.replaceAll("''", "'")) : whole,
  );
  return sql.raw(`(${safe})`);
}

/**
 * Sequelize merges two `where`s key by key, as spreading does, and the later value wins. So the condition
 * goes under a key that nothing else has: it replaces nothing, and nothing replaces it.
 */
export function toWhere(model: ModelStatic<Model>, conditionOn: (row: Row) => Sql): WhereOptions {
  if (model.sequelize) bracketBesideFilters(model.sequelize, (value) => value instanceof DeferredCondition);
  const key = KEY_PREFIX + String(++keysMade);
  // A scope whose `where` is an array or a bare literal has no keys, and any `where` replaces it whole.
  const scope = scopeWhereOf(model);
  const write = (alias: string): string => {
    const condition = conditionOn((field) => sql`${sql.raw(alias && `${alias}.`)}${sql.identifier(field)}`);
    const keepsScope = scope && !isPlainObject(scope);
    return (keepsScope ? sql`${whereSql(model, scope, alias)} AND (${condition})` : condition).inlined();
  };
  return { [key]: new DeferredCondition(key, write) };
}
