import type { Model, ModelStatic, Transaction } from 'sequelize';
import { find, NO_RECORD_GRANTS } from '../../logic/access/finding';
import type { Finding, Question } from '../../logic/access/finding';
import type { GroupInfo } from '../../logic/access/group';
import type { MaybePromise } from '../../base/maybe-promise';
import { PLURALS } from '../../base/names';
import { wayDown } from '../../logic/records/ancestors';
import { CheckBindings } from '../../logic/records/conditions/bindings';
import type { MatchQuestion } from '../../logic/records/conditions/condition';
import { areAsDeclared } from '../../logic/records/conditions/real-types';
import { judgeRecord } from '../../logic/records/conditions/record-match';
import type { MatchScope, Versions } from '../../logic/records/conditions/record-match';
import type { Evaluator, Outcome } from '../../logic/rules/evaluate';
import { FilterBuilder } from '../../logic/rules/filter';
import type { Mode } from '../../logic/rules/mode';
import { ROW } from '../../logic/rules/operand';
import type { Operand } from '../../logic/rules/operand';
import type { Relation } from '../../logic/rules/relations';
import { build } from '../../logic/rules/rule';
import type { RelatedRule } from '../../logic/rules/rule';
import { learnRealTypes } from '../instance/stored-tracking';
import type { ViewerState } from './performer-state';
import type { LoaderResults } from './loader-results';
import {
  changedParentKeys,
  keyOfNewChild,
  modelToFollow,
  readUnsavedParents,
  startingRow,
} from './record-links';
import { findMembership, groupOfEntity } from './membership';
import { ViewerRows } from './row-evaluator';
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
    protected readonly state: ViewerState,
    readonly context: unknown,
    protected readonly transaction: Transaction | null,
  ) {
    this.performer = state.performer;
  }

  get bindings(): CheckBindings {
    return (this.#bindings ??= new CheckBindings(this.state.core.users, this.performer));
  }

  holds(question: Question): boolean {
    const { kind, name } = question;
    const { access } = this.state;
    if (question.siteWide || (question.negated && access.hasDormant))
      return find(access, question, NO_RECORD_GRANTS, Date.now()).reason === 'granted';
    if (kind === 'ability') return access.hasAbility(name, Date.now);
    const effective = access.effective(Date.now);
    return effective[PLURALS[kind]].has(name);
  }

  findGroup(group: GroupInfo, mode: Mode): MaybePromise<Finding> {
    return findMembership(this.state, group, mode, this.transaction);
  }

  groupOf(entity: unknown): MaybePromise<GroupInfo> {
    return groupOfEntity(this.state.core, entity, this.transaction);
  }

  requireDefined({ kind, name }: Question): void {
    const { catalogue } = this.state.access;
    if (!catalogue.byName(kind, name)) throw catalogue.unknown(kind, name);
  }

  async findOn(
    { kind, name, siteWide, negated }: Question,
    entity: unknown,
  ): Promise<(Finding & Pick<Outcome, 'way'>) | undefined> {
    const { access, core } = this.state;
    const entityKey =
      keyOfNewChild(core.tracking, entity) ?? (await core.entities.of(entity, this.transaction));
    const parents = core.tracking.parentsOf(entityKey.type);
    const changed = changedParentKeys(entity, parents, this);
    const unsaved =
      changed.size > 0
        ? await readUnsavedParents(core.db.runner(this.transaction), parents, changed)
        : undefined;
    if (changed.size > 0 && !unsaved) return undefined;

    const abilities = kind === 'ability' ? access.catalogue.targets(kind, name) : [];
    // The record's tenant is asked for now, so that one statement answers both.
    const [, { records, ancestors }] = await Promise.all([
      this.#boundary()?.excludesEntity(entity),
      this.state.questionsIn(this.transaction).grantsOn(entityKey, abilities, unsaved),
    ]);
    const question = { kind, name, siteWide, negated, entityKey, ancestors };
    const finding = find(access, question, records, Date.now());
    const on = ancestors.length > 0 && finding.path.find((grant) => grant.on)?.on;
    return on ? { ...finding, way: wayDown(on, entityKey, ancestors) } : finding;
  }

  async related(rule: RelatedRule, entity: unknown, mode: Mode): Promise<Outcome> {
    const { builder, relation } = this.follow(rule, modelToFollow(entity));
    const filter = builder.build(mode);
    if (filter === false && !mode.negated) return { rule, value: false };
    const row = startingRow(entity, relation.hops[0]?.from ?? '', this);
    const [, value] = await Promise.all([
      this.#boundary()?.excludesEntity(entity),
      row && this.state.questionsIn(this.transaction).passes({ ...row, filter }),
    ]);
    return value === undefined ? { rule, value, reason: 'unknown' } : { rule, value };
  }

  /** A `related` rule as it is for any row of a model. */
  protected follow(
    { path, policy }: RelatedRule,
    model: ModelStatic<Model>,
  ): { builder: FilterBuilder; rows: ViewerRows; relation: Relation } {
    const rule = build({ type: 'related', entity: ROW, path, policy }) as RelatedRule;
    const rows = new ViewerRows(this.state, this, this.state.questionsIn(this.transaction).now);
    const builder = new FilterBuilder(rule, model, this, rows);
    return { builder, rows, relation: builder.relations.of(rule, model) };
  }

  matches(entity: unknown, conditions: unknown): MaybePromise<boolean | undefined> {
    const answer = judgeRecord(entity, conditions, this);
    return typeof answer === 'object' ? this.#ask(entity, answer) : answer;
  }

  async #ask(entity: unknown, question: MatchQuestion): Promise<boolean | undefined> {
    const { model, match, byDeclaredTypes } = question;
    if (byDeclaredTypes !== undefined) {
      await this.state
        .questionsIn(this.transaction)
        .learnTypes(model, (runner) => learnRealTypes(this.state.core, runner, model));
      if (areAsDeclared(model, match.columns)) return byDeclaredTypes;
    }
    // The record's tenant is asked for now, so that one statement answers both.
    const [, matches] = await Promise.all([
      this.#boundary()?.excludesEntity(entity),
      this.state.questionsIn(this.transaction).matches(question),
    ]);
    return matches;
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
