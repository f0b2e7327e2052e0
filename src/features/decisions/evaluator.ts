import type { Transaction } from 'sequelize';
import { find, NO_RECORD_GRANTS } from '../../logic/access/finding';
import type { Finding, Question } from '../../logic/access/finding';
import type { MaybePromise } from '../../base/maybe-promise';
import { CheckBindings } from '../../logic/records/conditions/bindings';
import { judgeRecord } from '../../logic/records/conditions/record-match';
import type { MatchScope, Versions } from '../../logic/records/conditions/record-match';
import type { Evaluator } from '../../logic/rules/evaluate';
import type { Operand } from '../../logic/rules/operand';
import type { ViewerState } from './performer-state';
import type { LoaderResults } from './loader-results';
import { TenantBoundary } from './tenant-boundary';
import type { LoadedPerformer } from './types';

/** Answers the evaluator's questions for one evaluation. */
export class PerformerEvaluator implements Evaluator, MatchScope, Versions {
  readonly performer: LoadedPerformer | undefined;
  version: Versions['version'] = 'stored';
  sawUnsaved = false;
  #bindings: CheckBindings | undefined;
  #results: LoaderResults | undefined;
  #tenants: TenantBoundary | undefined;

  constructor(
    private readonly state: ViewerState,
    readonly context: unknown,
    private readonly transaction: Transaction | null,
  ) {
    this.performer = state.performer;
  }

  get bindings(): CheckBindings {
    return (this.#bindings ??= new CheckBindings(this.state.core.users, this.performer));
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
      this.#boundary()?.excludesEntity(entity),
      this.state.questionsIn(this.transaction).grantsOn(entityKey, abilities),
    ]);
    return find(access, { kind, name, siteWide, entityKey }, records, Date.now());
  }

  matches(entity: unknown, conditions: unknown): MaybePromise<boolean | undefined> {
    const answer = judgeRecord(entity, conditions, this);
    if (typeof answer !== 'object') return answer;
    // The record's tenant is asked for now, so that one statement answers both.
    return Promise.all([
      this.#boundary()?.excludesEntity(entity),
      this.state.questionsIn(this.transaction).matches(answer),
    ]).then(([, matches]) => matches);
  }

  turnToUnsaved(): boolean {
    if (!this.sawUnsaved || this.version === 'unsaved') return false;
    this.version = 'unsaved';
    return true;
  }

  resolve(operand: Operand): MaybePromise<unknown> {
    if (operand.source === 'loader')
      return (this.#results ??= this.state.resultsIn(this.context)).get(operand.loader);
    return operand.source === 'value' ? operand.value : undefined;
  }

  isForeign(operand: Operand): MaybePromise<boolean> {
    return this.#boundary()?.excludes(operand, () => this.resolve(operand)) ?? false;
  }

  /** There is none while no model has a tenant. */
  #boundary(): TenantBoundary | undefined {
    if (this.state.core.tracking.withTenant.size === 0) return undefined;
    return (this.#tenants ??= new TenantBoundary(this.state, this.context, this.transaction));
  }
}
