import type { Model, ModelStatic, Transaction } from 'sequelize';
import { show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { andThen } from '../../base/maybe-promise';
import type { MaybePromise } from '../../base/maybe-promise';
import type { Catalogue } from '../../logic/access/catalogue';
import { findGroup, groupsHeld, pathsFor } from '../../logic/access/finding';
import type { Finding } from '../../logic/access/finding';
import type { EntityKey } from '../../logic/access/grant';
import { addressOf, groupAt, groupOfRecord } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { columnTerm } from '../../logic/records/conditions/value-types';
import { conditionFilter, negate } from '../../logic/records/row-filter';
import type { Filter } from '../../logic/records/row-filter';
import { tableOf } from '../../logic/records/table';
import type { Mode } from '../../logic/rules/mode';
import { findGroups } from '../../store/tables/groups';
import { unknownGroup } from '../groups/stored-groups';
import type { Core } from '../instance/core';
import type { ViewerState } from './performer-state';

/** Named groups that were seen to exist. They are not in the catalogue, so that making one outdates no cache. */
const seen = new WeakMap<Catalogue, Set<string>>();

/** Under `not`, a mistyped name would let everyone in. A tenant may well lack a group, so only the site's are asked. */
function needsProof({ access }: ViewerState, group: GroupInfo, mode: Mode): boolean {
  return (
    mode.underNot && group.tenant === null && !group.record && !seen.get(access.catalogue)?.has(group.name)
  );
}

async function requireDefined(
  state: ViewerState,
  group: GroupInfo,
  transaction: Transaction | null,
): Promise<void> {
  const runner = state.core.db.runner(transaction);
  if ((await findGroups(runner, [addressOf(group)])).size === 0) throw await unknownGroup(runner, group);
  const { catalogue } = state.access;
  if (!transaction) seen.set(catalogue, (seen.get(catalogue) ?? new Set<string>()).add(group.name));
}

export function requireTracked({ tracking }: Core, type: string): void {
  if (!tracking.tables.has(type))
    throw new RuleError(
      `inGroup() needs a record of a tracked model. Call terminator.track() for ${show(type)}.`,
    );
}

export function groupOf(core: Core, { type, id }: EntityKey): GroupInfo {
  if (id === null) throw new RuleError(`inGroup() takes one record, but got all of ${show(type)}.`);
  requireTracked(core, type);
  return groupOfRecord(type, id);
}

export function groupOfEntity(
  core: Core,
  entity: unknown,
  transaction: Transaction | null,
): MaybePromise<GroupInfo> {
  return andThen(core.entities.of(entity, transaction), (key) => groupOf(core, key));
}

export function findMembership(
  state: ViewerState,
  group: GroupInfo,
  mode: Mode,
  transaction: Transaction | null,
): MaybePromise<Finding> {
  const finding = findGroup(state.access, addressOf(group), pathsFor(mode), Date.now());
  if (finding.reason !== 'missing' || !needsProof(state, group, mode)) return finding;
  return requireDefined(state, group, transaction).then(() => finding);
}

/** The same for every row of a list. That cannot wait to throw, so a name that was never defined is unknown. */
export function membershipFilter(state: ViewerState, group: GroupInfo, mode: Mode, now: number): Filter {
  const address = addressOf(group);
  if (groupsHeld(state.access, pathsFor(mode), now).has(address)) return true;
  return mode.negated && needsProof(state, group, mode) && negate({ type: 'groupExists', address });
}

/** The rows of a model in whose groups the viewer is. */
export function ownGroupsFilter(
  state: ViewerState,
  model: ModelStatic<Model>,
  mode: Mode,
  now: number,
): Filter {
  const { type, key } = tableOf(model);
  requireTracked(state.core, type);
  const values = [...groupsHeld(state.access, pathsFor(mode), now).keys()].flatMap((address) => {
    const { record } = groupAt(address);
    return record?.type === type ? (key.type.canonical(record.id) ?? []) : [];
  });
  return values.length > 0 && conditionFilter({ type: 'in', left: columnTerm(model, key.attribute), values });
}
