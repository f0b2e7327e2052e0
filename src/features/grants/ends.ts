import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { describeGroup } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { Key } from '../../../models';
import { StoredGroups } from '../groups/stored-groups';
import type { Core } from '../instance/core';
import { NameIds } from './references';
import type { HolderReference, NameReference, TargetReference } from './references';

/** A holder or a target as it is stored. */
export interface End<Kind> {
  readonly key: { readonly kind: Kind; readonly id: Key };
  /** Set for a group that has a tenant, to which every grant of it or to it then belongs. */
  readonly bound?: { readonly group: GroupInfo; readonly tenant: string };
}

/** The keys of holders and targets, found with a fixed number of statements. */
export class Ends {
  private constructor(
    private readonly names: NameIds,
    private readonly groups: StoredGroups,
  ) {}

  /** Throws for what was never defined. What needs no definition is stored if `purpose` is `'add'`. */
  static async find(
    core: Core,
    runner: SqlRunner,
    references: readonly (HolderReference | TargetReference)[],
    purpose: 'read' | 'remove' | 'add',
  ): Promise<Ends> {
    const [names, groups]: [NameReference[], GroupInfo[]] = [[], []];
    for (const reference of references) {
      if (reference.kind === 'group') groups.push(reference);
      else if (reference.kind !== 'performer') names.push(reference);
    }
    return new Ends(
      await NameIds.find(runner, names, { addPatterns: purpose === 'add' }),
      await StoredGroups.find(core, runner, groups, purpose),
    );
  }

  /** Undefined for what has no row yet, and so no grants. */
  of<Reference extends HolderReference | TargetReference>(
    given: Reference,
  ): End<Reference['kind']> | undefined {
    const reference: HolderReference | TargetReference = given;
    if (reference.kind === 'performer') return { key: reference };
    if (reference.kind !== 'group')
      return this.names.has(reference) ? { key: this.names.of(reference) } : undefined;
    const stored = this.groups.of(reference);
    if (!stored) return undefined;
    const key = { kind: reference.kind, id: stored.id };
    return stored.tenant === null ? { key } : { key, bound: { group: reference, tenant: stored.tenant } };
  }
}

export function mixesTenants({ group, tenant }: NonNullable<End<unknown>['bound']>, other: string): Error {
  const whose = group.record ? `, which is in the tenant ${show(tenant)},` : '';
  return new InvalidArgumentError(
    `The ${describeGroup(group)}${whose} cannot be in one grant with the tenant ${show(other)}. It counts only in its own.`,
  );
}

/** The tenant that a grant between these ends is stored with. */
export function tenantOfGrant(named: string | null, ...ends: readonly End<unknown>[]): string | null {
  let tenant = named;
  for (const { bound } of ends) {
    if (!bound) continue;
    tenant ??= bound.tenant;
    if (tenant !== bound.tenant) throw mixesTenants(bound, tenant);
  }
  return tenant;
}
