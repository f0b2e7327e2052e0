import type { Model, ModelStatic } from 'sequelize';
import { find, holdersOf, NO_RECORD_GRANTS, pathsFor } from '../../logic/access/finding';
import type { Finding, Paths, Question } from '../../logic/access/finding';
import { SELF } from '../../logic/access/grant';
import type { GroupInfo } from '../../logic/access/group';
import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { CheckBindings } from '../../logic/records/conditions/bindings';
import { answerFilter, matchFilter, textFilter, valueFilter } from '../../logic/records/conditions/filters';
import { judgeRecord, matchOf } from '../../logic/records/conditions/record-match';
import type { MatchScope, Versions } from '../../logic/records/conditions/record-match';
import { joinFilters, negate, Targets } from '../../logic/records/row-filter';
import type { Filter } from '../../logic/records/row-filter';
import { tableOf } from '../../logic/records/table';
import type { Table } from '../../logic/records/table';
import { tenantColumnOf } from '../../logic/records/tracking';
import type { Evaluator } from '../../logic/rules/evaluate';
import type { RowEvaluator } from '../../logic/rules/filter';
import type { Mode } from '../../logic/rules/mode';
import type { RuleNode } from '../../logic/rules/rule';
import { notSql } from '../../logic/rules/translatable';
import { keyOf } from '../../store/tables/grants';
import { membershipFilter, ownGroupsFilter } from './membership';
import type { ViewerState } from './performer-state';

/** Answers for all the rows of a table at once, for one viewer at one time. */
export class ViewerRows implements RowEvaluator {
  readonly #scope: MatchScope;

  constructor(
    private readonly state: ViewerState,
    private readonly evaluator: Evaluator & MatchScope & Versions,
    private readonly now: number,
  ) {
    const { core, performer } = state;
    this.#scope = {
      bindings: new CheckBindings(core.users, performer, now),
      performer,
      context: evaluator.context,
    };
  }

  matches(model: ModelStatic<Model>, conditions: unknown, ifUnknown: boolean): Filter {
    return matchFilter(matchOf(model, conditions, this.#scope), ifUnknown);
  }

  otherMatches(entity: unknown, conditions: unknown, ifUnknown: boolean): Filter {
    return answerFilter(judgeRecord(entity, conditions, this.evaluator), ifUnknown);
  }

  holds(question: Question, model: ModelStatic<Model>): Filter {
    const { kind, name, siteWide, negated } = question;
    const { access, tenant } = this.state;
    if (!access.catalogue.byName(kind, name)) return false;
    const targets = access.catalogue.targets(kind, name);
    const reasonOn = ({ type }: Table, asAncestor: boolean): Finding['reason'] => {
      const onType = { kind, name, siteWide, negated, asAncestor, entityKey: { type, id: null } };
      return find(access, onType, NO_RECORD_GRANTS, this.now).reason;
    };

    const denying = { holders: this.#holders('all'), tenant, targets, now: this.now };
    const allowing = {
      ...denying,
      holders: this.#holders(pathsFor(question)),
      tenant: siteWide ? null : tenant,
    };
    const granted = (table: Table, isAncestor: boolean): Filter =>
      reasonOn(table, isAncestor) === 'granted' || { type: 'granted', search: { ...allowing, table } };
    const denied = (table: Table, isAncestor: boolean): Filter =>
      reasonOn(table, isAncestor) === 'denied' || { type: 'denied', search: { ...denying, table } };

    const table = tableOf(model);
    return joinFilters('allOf', [
      // An ancestor in another tenant passes down only denials.
      this.#hereOrAbove(table, granted, (ancestor) => this.#tableInTenant(ancestor)),
      kind !== 'ability' || negate(this.#hereOrAbove(table, denied, () => true)),
    ]);
  }

  inGroup(group: GroupInfo, mode: Mode): Filter {
    return membershipFilter(this.state, group, mode, this.now);
  }

  inGroupOfRow(model: ModelStatic<Model>, mode: Mode): Filter {
    return ownGroupsFilter(this.state, model, mode, this.now);
  }

  inTenant(model: ModelStatic<Model>): Filter {
    const { core, tenant } = this.state;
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

  namesForeignRecord(rule: RuleNode): boolean {
    return rule.operands.some((operand) => {
      const isForeign = this.evaluator.isForeign(operand);
      if (typeof isForeign === 'boolean') return isForeign;
      isForeign.catch(() => undefined);
      throw notSql(rule, 'it names a record whose tenant was not loaded');
    });
  }

  #tableInTenant({ type }: Table): Filter {
    const table = this.state.core.tracking.withTenant.get(type);
    if (!table) return true;
    return table.model ? this.inTenant(table.model) : textFilter(table.tenant.field, this.state.tenant);
  }

  #holders(paths: Paths): string[] {
    const { access, performerId } = this.state;
    const self = performerId === null ? SELF : keyOf({ kind: 'performer', id: performerId });
    const reached = [...holdersOf(access, paths, this.now).keys()];
    return reached.map((holder) => (holder === SELF ? self : holder));
  }

  /** The rows that pass `test`, or that have an ancestor which does, by a way whose every step `passesDown`. */
  #hereOrAbove(
    start: Table,
    test: (table: Table, isAncestor: boolean) => Filter,
    passesDown: (ancestor: Table) => Filter,
  ): Filter {
    const { tracking } = this.state.core;
    const targets = new Targets();
    function* ways(child: Table, isAncestor: boolean): Iterable<Filter> {
      yield test(child, isAncestor);
      for (const { column, table, targetColumn } of tracking.parentsOf(child.type)) {
        yield targets.reach(column, [table.type, targetColumn], { table }, targetColumn, () =>
          joinFilters('allOf', [passesDown(table), joinFilters('anyOf', ways(table, true))]),
        );
      }
    }
    return joinFilters('anyOf', ways(start, false));
  }
}
