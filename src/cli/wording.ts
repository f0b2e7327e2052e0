import type { Effect, Limit } from '../logic/access/grant';
import { groupAt } from '../logic/access/group';
import type { Page } from '../features/instance/pages';
import { formatDate, formatLimit, formatName, formatOn, quote } from '../features/notation/notation';
import { readableNames } from '../features/notation/users';
import type { GrantTerms } from '../features/policy-files/types';
import { findNamedGrants } from '../store/browse/grant-search';
import type { GrantFilter } from '../store/browse/grant-search';
import type { SqlRunner } from '../store/connection/sql-runner';

/** What tells one grant from another, written as in a policy file. */
export interface GrantName {
  readonly holder: string;
  /** The holder as `user:COLUMN=VALUE`, where that is what they are known by. */
  readonly user?: string | undefined;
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

function written(end: string): string {
  return end.startsWith('group:') ? formatName(groupAt(end.slice('group:'.length))) : end;
}

/** Names the items of one page at a time, with users by something readable. */
export class ReadableNames<Item> {
  #users = new Map<string, string>();

  constructor(
    private readonly runner: SqlRunner,
    private readonly nameOf: (item: Item) => string,
  ) {}

  async learn<Listed extends Item>(page: Page<Listed>): Promise<Page<Listed>> {
    this.#users = await readableNames(this.runner, page.items.map(this.nameOf));
    return page;
  }

  of(item: Item): string {
    const name = this.nameOf(item);
    return this.#users.get(name) ?? name;
  }
}

export async function listedGrants(runner: SqlRunner, filter: GrantFilter): Promise<ListedGrant[]> {
  const grants = await findNamedGrants(runner, filter);
  const users = await readableNames(
    runner,
    grants.map(({ holder }) => holder),
  );
  return grants.map(({ holder, target, row }) => {
    const [, effect, type, id, tenant, expiry, limit] = row;
    const end = Number(expiry ?? Infinity);
    const terms = writeTerms(end > LAST_DATE ? null : new Date(Math.max(end, -LAST_DATE)), limit);
    const on = type === null ? null : formatOn({ type, id });
    const ends = { holder: written(holder), user: users.get(holder), target: written(target) };
    return { ...ends, effect, on, tenant, ...terms, expired: end <= Date.now() };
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
  const verb = grant.effect === 'deny' ? 'is denied' : grant.target.startsWith('group') ? 'is in' : 'has';
  return `${word(grant.user ?? grant.holder)} ${verb} ${word(grant.target)}${describeScope(grant)}`;
}

/** The values that are set, or for a change those that differ, each with its old and new value. */
export function describeValues(before: object | null, after: object | null): string {
  const valueIn = (values: object | null, key: string): string | undefined => {
    const value = (values as Record<string, unknown> | null)?.[key] ?? undefined;
    if (Array.isArray(value)) return `[${value.map((each) => word(String(each))).join(', ')}]`;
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
