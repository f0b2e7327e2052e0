import { literal, Op } from 'sequelize';
import type { Model, ModelStatic, WhereOptions } from 'sequelize';
import type { Condition } from '../../logic/records/conditions';
import type { Column, Table } from '../../logic/records/table';
import { joinFilters } from '../../logic/rules/filter';
import type { Filter } from '../../logic/rules/filter';
import { inTenant, unexpired } from './grant-rows';
import { quoteText } from '../connection/quote';
import { scopeWhereOf } from '../connection/sequelize-internals';

export type RowFilter = Filter<WhereOptions>;

/** Whose grants on the records of a table are wanted, and to which targets. */
export interface RecordSearch {
  readonly s: string;
  readonly table: Table;
  readonly performer: string;
  readonly holders: readonly string[];
  readonly tenant: string | null;
  readonly targets: readonly string[];
  readonly now: number;
}

const ID_COLUMNS = { integer: 'on_integer', uuid: 'on_uuid', text: 'on_id', char: 'on_id::bpchar' } as const;

const list = (values: readonly string[]): string => values.map(quoteText).join(', ');

function among(attribute: string, sql: string): RowFilter {
  return {
    test: { [attribute]: { [Op.in]: literal(`(${sql})`) } },
    opposite: { [attribute]: { [Op.notIn]: literal(`(${sql})`) } },
  };
}

function idsFrom({ table }: RecordSearch, source: string, conditions: readonly string[] = []): RowFilter {
  const id = `g.${ID_COLUMNS[table.key.type.key ?? 'text']}`;
  const where = [`${id} IS NOT NULL`, ...conditions].join(' AND ');
  return among(table.key.attribute, `SELECT ${id} FROM ${source} g WHERE ${where}`);
}

function scopeOf({ performer, table, tenant, now }: RecordSearch): string {
  return list([performer, table.type, tenant ?? '', new Date(now).toISOString()]);
}

export function grantedRecords(search: RecordSearch): RowFilter {
  const { s, targets } = search;
  const roles = `${s}.record_roles_leading_to(ARRAY[${list(targets)}], 'allow', ${scopeOf(search)})`;
  return idsFrom(search, `${s}.grants`, [
    `g.holder IN (${list(search.holders)})`,
    `g.on_type = ${quoteText(search.table.type)}`,
    `g.effect = 'allow'`,
    `(g.target IN (${list(targets)}) OR g.target = ANY ((SELECT ${roles})::text[]))`,
    search.tenant === null ? 'g.tenant IS NULL' : inTenant(quoteText(search.tenant)),
    unexpired(quoteText(new Date(search.now).toISOString())),
  ]);
}

export function deniedRecords(search: RecordSearch): RowFilter {
  const { s, targets, holders } = search;
  return idsFrom(
    search,
    `${s}.record_denials(ARRAY[${list(targets)}], ARRAY[${list(holders)}], ${scopeOf(search)})`,
  );
}

/** Each of these is NULL for a NULL column, and so is its opposite. */
function valueFilters({ attribute, type }: Column, values: readonly string[]): RowFilter[] {
  if (!type.isTimestamp) return values.length > 0 ? [among(attribute, list(values))] : [];
  return values.map((value) => {
    const range = [literal(quoteText(value)), literal(quoteText(value.replace('Z', '999Z')))];
    return {
      test: { [attribute]: { [Op.between]: range } },
      opposite: { [attribute]: { [Op.notBetween]: range } },
    };
  });
}

export function conditionFilter({ column, values, orNull }: Condition): RowFilter {
  const empty = { [column.attribute]: { [Op.is]: null } };
  const filled = { [column.attribute]: { [Op.not]: null } };
  const hasValue = joinFilters('anyOf', valueFilters(column, values));
  return orNull
    ? joinFilters('anyOf', [{ test: empty, opposite: filled }, hasValue])
    : joinFilters('allOf', [{ test: filled, opposite: empty }, hasValue]);
}

function render(filter: RowFilter): WhereOptions {
  if (typeof filter === 'boolean') return literal(filter ? 'TRUE' : 'FALSE');
  if ('test' in filter) return filter.test;
  return { [filter.join === 'anyOf' ? Op.or : Op.and]: filter.filters.map(render) };
}

export function toWhere(model: ModelStatic<Model>, filter: RowFilter): WhereOptions {
  // Sequelize lets this Op.and replace the one in the model's scope, so that one is carried along.
  const scope = scopeWhereOf(model);
  const scoped = Array.isArray(scope)
    ? scope
    : (scope as Record<symbol, WhereOptions | undefined> | undefined)?.[Op.and];
  const parts =
    typeof filter === 'object' && 'join' in filter && filter.join === 'allOf' ? filter.filters : [filter];
  return { [Op.and]: [...parts.map(render), ...(scoped ? [{ [Op.and]: scoped }] : [])] };
}
