import type { Model, ModelStatic, WhereOptions } from 'sequelize';
import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { checkNameOf } from '../../base/names';
import { isModelClass } from '../../logic/records/entity';
import { joinFilters } from '../../logic/records/row-filter';
import type { Filter } from '../../logic/records/row-filter';
import { FilterBuilder } from '../../logic/rules/filter';
import { topMode } from '../../logic/rules/mode';
import { ROW } from '../../logic/rules/operand';
import { applyPolicy } from '../../logic/rules/policy';
import { build } from '../../logic/rules/rule';
import { toWhere } from '../../store/connection/sequelize-where';
import { sql } from '../../store/connection/sql';
import { filterSql } from '../../store/decisions/list-filters';
import { PerformerEvaluator } from './evaluator';
import type { ViewerState } from './performer-state';
import { ViewerRows } from './row-evaluator';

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
  const rows = new ViewerRows(state, evaluator, Date.now());
  const allowed = (): Filter =>
    new FilterBuilder(rule, model, evaluator, rows).build(topMode(state.performer === undefined));
  const asStored = allowed();
  // Another record that the rules name may have unsaved changes.
  const asSaved = !evaluator.turnToUnsaved() || allowed();
  return joinFilters('allOf', [rows.inTenant(model), !rows.namesForeignRecord(rule), asStored, asSaved]);
}
