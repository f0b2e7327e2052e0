import type { Option } from 'commander';
import type { EntityKey } from '../logic/access/grant';
import { show } from '../base/arguments';
import { InvalidArgumentError, NoPerformerError } from '../base/errors';
import { NameIds, plan, role } from '../features/grants/references';
import type { Holder, NameReference, Target, TargetReference } from '../features/grants/references';
import { checkNameOf } from '../base/names';
import { toKey } from '../features/performers/subject';
import { doubtOfId, doubtOfTenant, doubtsOfTypes } from '../features/notation/doubts';
import { findUsers } from '../features/notation/users';
import { addressOf } from '../logic/access/group';
import { formatName, formatPerformer, formatUser, parseOn, parseTarget } from '../features/notation/notation';
import type { HolderNotation, PerformerNotation } from '../features/notation/notation';
import { entity } from '../logic/records/entity';
import type { Entity } from '../logic/records/types';
import { UserLookup } from '../store/browse/user-lookup';
import { findGroups } from '../store/tables/groups';
import { findPerformerBy } from '../store/browse/grant-search';
import type { StoredPerformer } from '../store/browse/grant-search';
import { keyOf } from '../store/tables/grants';
import type { SqlRunner } from '../store/connection/sql-runner';
import { findGroup, groupMeant, toGroupReference } from './groups';
import type { FoundGroup, Lookup } from './groups';
import { valued } from './options';
import type { Terminal } from './terminal';

export interface ScopeFlags {
  readonly on?: EntityKey;
  readonly tenant?: string;
}

export const onOption = (): Option =>
  valued('--on <entity>', 'TABLE:ID for one record, or TABLE for all of them', parseOn);

export const tenantOption = (): Option => valued('--tenant <tenant>', 'within this tenant');

/** `user:read` is a usual name for an ability, so a user needs the `=`. */
export function isPerformerText(text: string): boolean {
  return /^\s*(performer\s*[:#]|user\s*:.*=)/is.test(text);
}

/** As in the library, a name without a kind is an ability's. Only `findLooseTarget` can tell it from a group's. */
export function parseLooseTarget(text: string): NameReference {
  return /^\s*(ability|role|plan)\s*:/i.test(text)
    ? (parseTarget(text) as NameReference)
    : { kind: 'ability', name: checkNameOf('ability', text) };
}

export async function findLooseTarget(
  lookup: Lookup,
  text: string,
  tenant?: string,
): Promise<NameReference | FoundGroup> {
  return (await groupMeant(lookup, text, tenant)) ?? parseLooseTarget(text);
}

export function toTarget(target: TargetReference): Target {
  if (target.kind === 'group') return toGroupReference(target);
  return target.kind === 'ability' ? target.name : { role, plan }[target.kind](target.name);
}

export function toEntity({ type, id }: EntityKey): Entity {
  return id === null ? entity(type) : entity(type, id);
}

export function warn(terminal: Terminal, doubts: readonly (string | undefined)[]): Promise<void> {
  return terminal.note(doubts.flatMap((doubt) => (doubt === undefined ? [] : `warning: ${doubt}`)));
}

export async function warnOfScope(
  terminal: Terminal,
  runner: SqlRunner,
  { on, tenant }: ScopeFlags,
): Promise<void> {
  const ofType = await doubtsOfTypes(runner, on ? [on.type] : []);
  await warn(terminal, [...ofType.values(), on && doubtOfId(on.type, on.id), doubtOfTenant(tenant)]);
}

export async function findPerformer(
  runner: SqlRunner,
  named: PerformerNotation,
  advice = '',
): Promise<StoredPerformer> {
  if ('user' in named) {
    const finding = (await findUsers(runner, [named.user])).get(formatUser(named.user));
    if (!finding || 'fault' in finding)
      throw new NoPerformerError(finding?.fault ?? 'There is no such user.');
    return findPerformer(runner, { kind: 'performer', key: String(finding.performerId) });
  }
  if ('identifier' in named) {
    const found = await findPerformerBy(runner, 'identifier', named.identifier);
    if (found) return found;
    const isKey = toKey(runner.idType, named.identifier) !== undefined;
    const hint = isKey ? ` A key is written performer#${named.identifier}.` : '';
    throw new NoPerformerError(
      `No performer has the identifier ${show(named.identifier)}.${hint} One of the app's users is written user:COLUMN=VALUE.${advice}`,
    );
  }
  const key = toKey(runner.idType, named.key);
  const found = key !== undefined && (await findPerformerBy(runner, 'id', key));
  if (!found) throw new NoPerformerError(`No performer has the key ${show(named.key)}.`);
  if (named.fingerprint !== undefined && named.fingerprint !== found.fingerprint)
    throw new NoPerformerError(
      `In this database performer#${named.key} is someone else: the fingerprint differs.`,
    );
  return found;
}

export interface FoundHolder {
  /** For the library's calls. */
  readonly holder: Holder;
  /** As grants store it. A group that has never had a grant may have none. */
  readonly key: string | undefined;
  readonly name: string;
  /** The tenant of a group that has one. */
  readonly boundTo?: string | null;
  readonly performer?: StoredPerformer;
  /** `user:COLUMN=VALUE`, for a performer who has no identifier. */
  readonly user?: string | undefined;
  /** Their user is soft-deleted, so they cannot be loaded. */
  readonly isDeleted?: boolean;
}

export async function findHolder(
  lookup: Lookup,
  named: HolderNotation,
  { advice = '', tenant }: { advice?: string; tenant?: string | undefined } = {},
): Promise<FoundHolder> {
  const { runner } = lookup;
  if (named.kind !== 'performer') {
    const found =
      named.kind === 'group' ? await findGroup(lookup, named, tenant) : { ...named, boundTo: null };
    const [key] = await findTargets(runner, [found]);
    return { holder: toTarget(found) as Holder, key, name: formatName(found), boundTo: found.boundTo };
  }
  const performer = await findPerformer(runner, named, advice);
  const { id, identifier } = performer;
  const name = formatPerformer(id, identifier);
  const [described] = (await (await UserLookup.open(runner)).describe([id])).values();
  const user = identifier === null && described?.address ? formatUser(described.address) : undefined;
  const key = keyOf({ kind: 'performer', id });
  return {
    holder: { performerId: id },
    key,
    name,
    performer,
    user,
    isDeleted: described?.isDeleted ?? false,
  };
}

/** The stored keys. A name that was never defined throws, and a pattern or a group that has no row is left out. */
export async function findTargets(runner: SqlRunner, targets: readonly TargetReference[]): Promise<string[]> {
  const names = targets.filter((target) => target.kind !== 'group');
  const ids = await NameIds.find(runner, names);
  const groups = await findGroups(runner, targets.filter((target) => target.kind === 'group').map(addressOf));
  return [
    ...names.filter((target) => ids.has(target)).map((target) => keyOf(ids.of(target))),
    ...[...groups.values()].map(({ id }) => keyOf({ kind: 'group', id })),
  ];
}

export function requirePerformer(named: HolderNotation): PerformerNotation {
  if (named.kind === 'performer') return named;
  throw new InvalidArgumentError(
    `Only a performer is checked. "terminator show" lists what a ${named.kind} holds.`,
  );
}
