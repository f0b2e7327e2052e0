import type { Effect, Limit } from '../logic/access/grant';
import { formatDate, formatLimit, formatOn, quote } from '../features/notation/notation';
import type { GrantTerms } from '../features/policy-files/types';
import { findNamedGrants } from '../store/browse/grant-search';
import type { GrantFilter } from '../store/browse/grant-search';
import type { SqlRunner } from '../store/connection/sql-runner';

/** What tells one grant from another, written as in a policy file. */
export interface GrantName {
  readonly holder: string;
  readonly target: string;
  readonly effect: Effect;
  readonly on: string | null;
  readonly tenant: string | null;
}

export interface ListedGrant extends GrantName, Omit<GrantTerms, 'source'> {
  readonly expired: boolean;
}

const LAST_DATE = 8.64e15;

export function writeTerms(expiresAt: Date | null, limit: Limit | null): Omit<GrantTerms, 'source'> {
  return { expiresAt: expiresAt && formatDate(expiresAt), limit: limit && formatLimit(limit) };
}

export async function listedGrants(runner: SqlRunner, filter: GrantFilter): Promise<ListedGrant[]> {
  return (await findNamedGrants(runner, filter)).map(({ holder, target, row }) => {
    const [, effect, type, id, tenant, expiry, limit] = row;
    const end = Number(expiry ?? Infinity);
    const terms = writeTerms(end > LAST_DATE ? null : new Date(Math.max(end, -LAST_DATE)), limit);
    const on = type === null ? null : formatOn({ type, id });
    return { holder, target, effect, on, tenant, ...terms, expired: end <= Date.now() };
  });
}

/** In quotes where it could be read as several words. */
export function word(text: string): string {
  return /[\s"]/.test(text) ? quote(text) : text;
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? one : many}`;
}

export function describeScope({ on, tenant }: Pick<GrantName, 'on' | 'tenant'>): string {
  return `${on === null ? '' : ` on ${word(on)}`}${tenant === null ? '' : ` in tenant ${word(tenant)}`}`;
}

export function describeGrant(grant: GrantName): string {
  const verb = grant.effect === 'deny' ? 'is denied' : 'has';
  return `${word(grant.holder)} ${verb} ${word(grant.target)}${describeScope(grant)}`;
}

/** The values that are set, or for a change those that differ, each with its old and new value. */
export function describeValues(before: object | null, after: object | null): string {
  const valueIn = (values: object | null, key: string): string | undefined => {
    const value = (values as Record<string, unknown> | null)?.[key] ?? undefined;
    return typeof value === 'string' ? word(value) : JSON.stringify(value);
  };
  const parts = Object.keys({ ...before, ...after }).flatMap((key) => {
    const [old, now] = [valueIn(before, key), valueIn(after, key)];
    if (old === now) return [];
    const values = [before && (old ?? 'none'), after && (now ?? 'none')].filter((value) => value !== null);
    return [`${key === 'expiresAt' ? 'expires' : key} ${values.join(' → ')}`];
  });
  return parts.length > 0 ? ` (${parts.join(', ')})` : '';
}

export function describeListed(grant: ListedGrant): string {
  const { expiresAt, limit, expired } = grant;
  return describeGrant(grant) + describeValues(null, { [expired ? 'expired' : 'expires']: expiresAt, limit });
}
