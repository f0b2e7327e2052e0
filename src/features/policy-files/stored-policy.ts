import type { Effect, EntityKey } from '../../logic/access/grant';
import { groupAt } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { NAME_KINDS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { readPolicyRows } from '../../store/tables/policy-reading';
import type { Identity, PolicyScope } from '../../store/tables/policy-reading';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { formatDate, formatLimit, formatName, formatPerformer } from '../notation/notation';
import type { DefinitionTerms, GrantTerms } from './types';

/** A grant whose ends are written as in a file, which makes stored and wanted ones comparable. */
export interface PolicyGrant {
  readonly holder: string;
  readonly target: string;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  /** The grant named no tenant, and has that of a group at one end. */
  readonly tenantIsImplied?: boolean | undefined;
  readonly terms: GrantTerms;
}

export interface StoredGrant extends PolicyGrant {
  readonly id: string;
}

export interface StoredPerformer {
  readonly key: string;
  readonly identifier: string | null;
  readonly fingerprint: string;
  readonly identities: Identity[];
}

export interface StoredPolicy {
  readonly definitions: Record<NameKind, Map<string, DefinitionTerms>>;
  readonly performers: readonly StoredPerformer[];
  readonly grants: readonly StoredGrant[];
  /** Those at either end of a grant, and those that were asked for, by how a file writes them. */
  readonly groups: ReadonlyMap<string, { readonly group: GroupInfo; readonly name: string | null }>;
  /** The key of each definition, group and performer, by how a file writes it. */
  readonly ids: ReadonlyMap<string, string>;
}

export const NO_TERMS: GrantTerms = Object.freeze({ expiresAt: null, limit: null, source: null });

const FIRST_MOMENT = Date.parse('0001-01-01T00:00:00Z');
const LAST_MOMENT = Date.parse('9999-12-31T23:59:59.999Z');

export function isPerformer(holder: string): boolean {
  return holder.startsWith('performer');
}

export function isGroup(end: string): boolean {
  return end.startsWith('group');
}

/** The tenant as a file writes it. */
export function statedTenant({ tenant, tenantIsImplied }: PolicyGrant): string | null {
  return tenantIsImplied ? null : tenant;
}

export function isAbility(target: string): boolean {
  return target.startsWith('ability');
}

/** Equal for two grants that the database holds as one row. No text can hold the NUL between the parts. */
export function identityOf({ holder, target, effect, on, tenant }: Omit<PolicyGrant, 'terms'>): string {
  return [holder, tenant, on?.type, on?.id, effect, target].join('\0');
}

export function byText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** An order that depends on no key, locale or order of writing. */
export function sortGrants<Grant extends PolicyGrant>(grants: readonly Grant[]): Grant[] {
  return grants
    .map((grant) => [identityOf(grant), grant] as const)
    .sort(([a], [b]) => byText(a, b))
    .map(([, grant]) => grant);
}

/** Raw SQL can store moments, such as infinity, that no file can name. */
function expiryOf(milliseconds: number | string | null): string | null {
  const moment = Number(milliseconds ?? Infinity);
  return moment > LAST_MOMENT ? null : formatDate(new Date(Math.max(moment, FIRST_MOMENT)));
}

export async function readStoredPolicy(runner: SqlRunner, scope: PolicyScope): Promise<StoredPolicy> {
  const rows = await readPolicyRows(runner, scope);
  const ids = new Map<string, string>();
  const written = new Map<string, string>();
  const note = (kind: string, id: string, text: string): void => {
    ids.set(text, id);
    written.set(`${kind}:${id}`, text);
  };

  const definitions: StoredPolicy['definitions'] = { ability: new Map(), role: new Map(), plan: new Map() };
  for (const kind of NAME_KINDS) {
    for (const [id, identifier, name, display, covers] of rows.definitions[kind]) {
      definitions[kind].set(identifier, { name, display, ...(covers && { covers }) });
      note(kind, id, formatName({ kind, name: identifier }));
    }
  }
  const groups = new Map<string, { group: GroupInfo; name: string | null }>();
  for (const [id, address, name] of rows.groups) {
    const group = groupAt(address);
    groups.set(formatName(group), { group, name });
    note('group', id, formatName(group));
  }
  const performers = new Map<string, StoredPerformer>();
  for (const [key, identifier, fingerprint] of rows.performers) {
    performers.set(key, { key, identifier, fingerprint, identities: [] });
    note('performer', key, formatPerformer(key, identifier));
  }
  for (const [key, issuer, subject] of rows.identities)
    performers.get(key)?.identities.push({ issuer, subject });

  const grants = rows.grants.map(
    ([
      id,
      holder,
      source,
      tenantIsImplied,
      [target, effect, type, onId, tenant, expiresAt, limit],
    ]): StoredGrant => ({
      id,
      holder: written.get(holder) ?? holder,
      target: written.get(target) ?? target,
      effect,
      on: type === null ? null : { type, id: onId },
      tenant,
      tenantIsImplied,
      terms:
        (expiresAt ?? limit ?? source) === null
          ? NO_TERMS
          : { expiresAt: expiryOf(expiresAt), limit: limit && formatLimit(limit), source },
    }),
  );
  return { definitions, groups, performers: [...performers.values()], grants, ids };
}
