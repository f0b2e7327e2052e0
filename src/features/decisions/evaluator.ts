import type { Transaction } from 'sequelize';
import { find, NO_RECORD_GRANTS } from '../../logic/access/finding';
import type { Finding, Question } from '../../logic/access/finding';
import { andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import { recordMatches } from '../../logic/records/conditions';
import { isRecord, modelOf, NamedEntity } from '../../logic/records/entity';
import { modelsOfLoaders } from '../../logic/rules/model-loaders';
import { entityKeyOf } from '../instance/entity-resolver';
import { tenantsAtHand } from '../../logic/records/tracking';
import type { TenantTable } from '../../logic/records/tracking';
import type { Evaluator } from '../../logic/rules/evaluate';
import type { Operand } from '../../logic/rules/operand';
import type { ViewerState } from './performer-state';
import type { LoaderResults } from './loader-results';
import type { LoadedPerformer } from './types';

function some(answers: readonly MaybePromise<boolean>[]): MaybePromise<boolean> {
  if (!answers.some((answer) => answer instanceof Promise)) return answers.includes(true);
  return Promise.all(answers.map((answer) => Promise.resolve(answer))).then((settled) =>
    settled.includes(true),
  );
}

/** Answers the evaluator's questions for one evaluation. */
export class PerformerEvaluator implements Evaluator {
  readonly performer: LoadedPerformer | undefined;
  #results: LoaderResults | undefined;
  #foreign: Map<unknown, MaybePromise<boolean>> | undefined;

  constructor(
    private readonly state: ViewerState,
    readonly context: unknown,
    private readonly transaction: Transaction | null,
  ) {
    this.performer = state.performer;
  }

  holds(question: Question): boolean {
    const { kind, name } = question;
    const { access } = this.state;
    if (question.siteWide) return find(access, question, NO_RECORD_GRANTS, Date.now()).reason === 'granted';
    if (kind === 'ability') return access.hasAbility(name, Date.now);
    const effective = access.effective(Date.now);
    return (kind === 'role' ? effective.roles : effective.plans).has(name);
  }

  requireDefined({ kind, name }: Question): void {
    const { catalogue } = this.state.access;
    if (!catalogue.byName(kind, name)) throw catalogue.unknown(kind, name);
  }

  async findOn({ kind, name, siteWide }: Question, entity: unknown): Promise<Finding> {
    const { access, core } = this.state;
    const entityKey = await core.entities.of(entity, this.transaction);
    const abilities = kind === 'ability' ? access.catalogue.targets(kind, name) : [];
    // The record's tenant is asked for now, so that one statement answers both.
    const [, records] = await Promise.all([
      this.#isForeignValue(entity),
      this.state.questionsIn(this.transaction).grantsOn(entityKey, abilities),
    ]);
    return find(access, { kind, name, siteWide, entityKey }, records, Date.now());
  }

  matches(entity: unknown, conditions: unknown): boolean {
    return recordMatches(entity, conditions, this.performer);
  }

  resolve(operand: Operand): MaybePromise<unknown> {
    if (operand.source === 'loader')
      return (this.#results ??= this.state.resultsIn(this.context)).get(operand.loader);
    return operand.source === 'value' ? operand.value : undefined;
  }

  isForeign(operand: Operand): MaybePromise<boolean> {
    const { tracking } = this.state.core;
    if (tracking.withTenant.size === 0) return false;
    const model = operand.source === 'loader' && modelsOfLoaders.get(operand.loader);
    if (model && !tracking.tenantTableOf(model)) return false;
    return andThen(this.resolve(operand), (value) =>
      some([value].flat().map((item) => this.#isForeignValue(item))),
    );
  }

  #isForeignValue(value: unknown): MaybePromise<boolean> {
    this.#foreign ??= new Map();
    const isForeign = this.#foreign.get(value) ?? this.#compareTenant(value);
    this.#foreign.set(value, isForeign);
    return isForeign;
  }

  #compareTenant(value: unknown): MaybePromise<boolean> {
    const { tracking, entities } = this.state.core;
    if (tracking.withTenant.size === 0) return false;
    if (value instanceof NamedEntity) {
      return andThen(entities.of(value, this.transaction), ({ type, id }) => {
        const table = tracking.withTenant.get(type);
        return table !== undefined && id !== null && this.#isStoredElsewhere(table, id);
      });
    }

    if (!isRecord(value)) return false;
    const table = tracking.tenantTableOf(modelOf(value));
    if (!table) return false;
    const tenants = tenantsAtHand(value, table);
    if (tenants.some((tenant) => tenant !== undefined && tenant !== this.state.tenant)) return true;
    return tenants.includes(undefined) && this.#isStoredElsewhere(table, String(entityKeyOf(value).id));
  }

  /** A record that does not exist is in no tenant that could be shown, so it is refused too. */
  async #isStoredElsewhere(table: TenantTable, id: string): Promise<boolean> {
    return (await this.state.questionsIn(this.transaction).tenantOf(table, id)) !== this.state.tenant;
  }
}
