import type { Transaction } from 'sequelize';
import { isPlainObject, show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import { isModelClass, isRecord, modelOf, NamedEntity } from '../../logic/records/entity';
import { tenantsAtHand } from '../../logic/records/tracking';
import type { TenantTable } from '../../logic/records/tracking';
import { modelLoaders } from '../../logic/rules/model-loaders';
import type { Operand, Use } from '../../logic/rules/operand';
import { storedTenant } from '../../store/decisions/stored-tenant';
import { entityKeyOf } from '../instance/entity-resolver';
import type { ViewerState } from './performer-state';

function some(answers: readonly MaybePromise<boolean>[]): MaybePromise<boolean> {
  if (!answers.some((answer) => answer instanceof Promise)) return answers.includes(true);
  return Promise.all(answers.map((answer) => Promise.resolve(answer))).then((settled) =>
    settled.includes(true),
  );
}

/**
 * Tells, for one evaluation, which of the records that rules name are outside the viewer's tenant.
 * A tenant that cannot be seen is never taken for the right one.
 */
export class TenantBoundary {
  readonly #known = new Map<unknown, MaybePromise<boolean>>();

  constructor(
    private readonly state: ViewerState,
    private readonly context: unknown,
    private readonly transaction: Transaction | null,
  ) {}

  /** `resolve` is called only if the operand may be a record that has a tenant. */
  excludes(operand: Operand, resolve: () => MaybePromise<unknown>): MaybePromise<boolean> {
    if (operand.source === 'row') return false;
    const loader = operand.source === 'loader' ? modelLoaders.get(operand.loader) : undefined;
    if (!loader) {
      return andThen(resolve(), (value) =>
        some([value].flat().map((item) => this.#excludesItem(item, operand.use))),
      );
    }
    const table = this.state.core.tracking.tenantTableOf(loader.model);
    if (!table) return false;
    return andThen(resolve(), (found) =>
      found ? this.excludesEntity(found) : this.#excludesUnfound(table, loader.idIn(this.context)),
    );
  }

  excludesEntity(entity: unknown): MaybePromise<boolean> {
    const isExcluded = this.#known.get(entity) ?? this.#compare(entity);
    this.#known.set(entity, isExcluded);
    return isExcluded;
  }

  #excludesItem(value: unknown, use: Use): MaybePromise<boolean> {
    // The app's own loader does not say what it looked for, so the row may be another tenant's, and hidden.
    if (value === undefined || value === null) return use === 'entity' && this.state.tenant !== null;
    if (isRecord(value) || value instanceof NamedEntity) return this.excludesEntity(value);
    if (isModelClass(value)) return false;
    if (use === 'binding') return isPlainObject(value) && this.#isRowOfAnotherTenant(value);
    throw new RuleError(
      `A rule is about ${show(value)} that is no Sequelize instance, so its tenant cannot be checked. ` +
        'In place of a raw row, JSON or an id, pass the instance or entity(Model, id).',
    );
  }

  /** A binding may be any value. One that has the key and the tenant of a tracked table is taken for its row. */
  #isRowOfAnotherTenant(value: Record<string, unknown>): boolean {
    return [...this.state.core.tracking.withTenant.values()].some(({ key, tenant }) => {
      const name = [tenant.attribute, tenant.field].find((each) => value[each] !== undefined);
      if (name === undefined || !(key.attribute in value || key.field in value)) return false;
      return (value[name] === null ? null : tenant.type.canonical(value[name])) !== this.state.tenant;
    });
  }

  /** `record()` found nothing, but the handler's own query may: only an id that no row has is harmless. */
  #excludesUnfound(table: TenantTable, given: unknown): MaybePromise<boolean> {
    const id = table.key.type.canonical(given);
    // PostgreSQL reads "1 " as 1, and parseInt() does so with "1x". A number past the key's range is no row's.
    if (id === undefined) {
      const isNumber = typeof given === 'string' ? /^[1-9]\d*$/.test(given) : Number.isInteger(given);
      return !(isNumber && table.key.type.key === 'integer');
    }
    return storedTenant(this.state.core.db.runner(this.transaction), table, id).then(
      (tenant) => tenant !== undefined && tenant !== this.state.tenant,
    );
  }

  #compare(entity: unknown): MaybePromise<boolean> {
    const { tracking, entities } = this.state.core;
    if (entity instanceof NamedEntity) {
      return andThen(entities.of(entity, this.transaction), ({ type, id }) => {
        const table = tracking.withTenant.get(type);
        return table !== undefined && id !== null && this.#isStoredElsewhere(table, id);
      });
    }

    if (!isRecord(entity)) return false;
    const table = tracking.tenantTableOf(modelOf(entity));
    if (!table) return false;
    const tenants = tenantsAtHand(entity, table);
    if (tenants.some((tenant) => tenant !== undefined && tenant !== this.state.tenant)) return true;
    return tenants.includes(undefined) && this.#isStoredElsewhere(table, String(entityKeyOf(entity).id));
  }

  /** A record that does not exist is in no tenant that could be shown, so it is refused too. */
  async #isStoredElsewhere(table: TenantTable, id: string): Promise<boolean> {
    return (await this.state.questionsIn(this.transaction).tenantOf(table, id)) !== this.state.tenant;
  }
}
