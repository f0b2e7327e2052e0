import type { Model, ModelStatic, WhereOptions } from 'sequelize';
import { find, NO_RECORD_GRANTS } from '../../logic/access/finding';
import type { Question } from '../../logic/access/finding';
import { reach, SELF } from '../../logic/access/grant';
import type { HeldGrant } from '../../logic/access/grant';
import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { checkNameOf } from '../../base/names';
import { answerFilter, matchFilter, valueFilter } from '../../logic/records/conditions/filters';
import { judgeRecord, matchOf } from '../../logic/records/conditions/record-match';
import { tableOf } from '../../logic/records/table';
import { tenantColumnOf } from '../../logic/records/tracking';
import { joinFilters, negate } from '../../logic/records/row-filter';
import type { Filter } from '../../logic/records/row-filter';
import { notSql, toFilter } from '../../logic/rules/filter';
import { ROW } from '../../logic/rules/operand';
import { isModelClass } from '../../logic/records/entity';
import { applyPolicy } from '../../logic/rules/policy';
import { build } from '../../logic/rules/rule';
import type { RuleNode } from '../../logic/rules/rule';
import { keyOf } from '../../store/tables/grants';
import { filterSql } from '../../store/decisions/list-filters';
import { toWhere } from '../../store/connection/sequelize-where';
import { sql } from '../../store/connection/sql';
import type { ViewerState } from './performer-state';
import { PerformerEvaluator } from './evaluator';

export function whereFor(
  state: ViewerState,
  model: ModelStatic<Model>,
  abilityOrPolicy: unknown,
  context: unknown,
): WhereOptions {
  const filter = filterFor(state, model, abilityOrPolicy, context);
  return toWhere(model, (row) => filterSql(filter, row, sql.identifier(state.core.db.schema)));
}

/** The rows of a model that the single check allows, as plain data. */
export function filterFor(
  state: ViewerState,
  model: ModelStatic<Model>,
  abilityOrPolicy: unknown,
  context: unknown,
): Filter {
  if (!isModelClass(model))
    throw new InvalidArgumentError(`where() takes a model first, but got ${show(model)}.`);
  const rule =
    typeof abilityOrPolicy === 'string'
      ? build({ type: 'holds', kind: 'ability', name: checkNameOf('ability', abilityOrPolicy), entity: ROW })
      : applyPolicy(abilityOrPolicy, ROW);

  const evaluator = new PerformerEvaluator(state, context, state.transactionFor({}));
  const now = Date.now();
  const allowed = toFilter(rule, evaluator, {
    holds: (question) => holdsFilter(state, model, question, now),
    matches: (conditions, ifUnknown) => matchFilter(matchOf(model, conditions, evaluator), ifUnknown),
    otherMatches: (entity, conditions, ifUnknown) =>
      answerFilter(judgeRecord(entity, conditions, evaluator), ifUnknown),
  });
  return joinFilters('allOf', [tenantFilter(state, model), !namesForeignRecord(rule, evaluator), allowed]);
}

function holdsFilter(
  state: ViewerState,
  model: ModelStatic<Model>,
  { kind, name, siteWide }: Question,
  now: number,
): Filter {
  const { access, performerId, tenant } = state;
  const table = tableOf(model);
  const { reason } = find(
    access,
    { kind, name, siteWide, entityKey: { type: table.type, id: null } },
    NO_RECORD_GRANTS,
    now,
  );
  if (reason === 'undefined' || reason === 'denied') return false;

  const self = performerId === null ? SELF : keyOf({ kind: 'performer', id: performerId });
  const holdersBy = (follows?: (grant: HeldGrant) => boolean): string[] =>
    [...reach(access.graph, SELF, now, follows).keys()].map((holder) => (holder === SELF ? self : holder));
  const search = {
    table,
    performer: self,
    holders: holdersBy(),
    tenant,
    targets: access.catalogue.targets(kind, name),
    now,
  };
  const allowing = siteWide
    ? { ...search, holders: holdersBy((grant) => grant.tenant === null), tenant: null }
    : search;
  return joinFilters('allOf', [
    reason === 'granted' || { type: 'granted', search: allowing },
    kind !== 'ability' || negate({ type: 'denied', search }),
  ]);
}

function tenantFilter({ core, tenant }: ViewerState, model: ModelStatic<Model>): Filter {
  const table = core.tracking.tenantTableOf(model);
  if (!table) return true;
  const column = tenantColumnOf(model, table);
  if (!column) {
    throw new InvalidArgumentError(
      `${model.name} needs an attribute for the tenant's column ${show(table.tenant.field)}.`,
    );
  }
  // Tenant '05' has none of the grants and denials of tenant '5', so it must not have its records.
  const isExact = tenant === null || column.type.canonical(tenant) === tenant;
  return isExact && valueFilter(model, column.attribute, tenant);
}

function namesForeignRecord(rule: RuleNode, evaluator: PerformerEvaluator): boolean {
  return rule.operands.some((operand) => {
    if (operand.source === 'loader')
      throw notSql(rule, 'it needs a loader. Load the value first, and pass that');
    const isForeign = evaluator.isForeign(operand);
    if (typeof isForeign === 'boolean') return isForeign;
    isForeign.catch(() => undefined);
    throw notSql(rule, 'it names a record whose tenant was not loaded');
  });
}
