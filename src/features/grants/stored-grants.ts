// Changes to grants that are named as they are stored, for the console.
import type { NameKind } from '../../base/names';
import type { Limit } from '../../logic/access/grant';
import { splitKey } from '../../logic/access/kinds';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { findIds } from '../../store/tables/definitions';
import { changeGrants, lockGrants } from '../../store/tables/grants';
import type { FoundGrant, GrantChange, GrantIdentity } from '../../store/tables/grants';

/** By key, so that it also works where the record's table is gone. */
export async function deleteGrant(runner: SqlRunner, id: string): Promise<void> {
  await changeGrants(runner, { remove: await lockGrants(runner, { ids: [id] }) });
}

export async function setExpiry(runner: SqlRunner, id: string, expiresAt: string | null): Promise<void> {
  const put = (await lockGrants(runner, { ids: [id] })).map((grant) => ({ ...grant, expiresAt }));
  await changeGrants(runner, { put, overwrite: ['expiresAt'] });
}

export async function setLimit(runner: SqlRunner, id: string, limit: Limit | null): Promise<void> {
  const put = (await lockGrants(runner, { ids: [id] })).map((grant) => ({ ...grant, limit }));
  await changeGrants(runner, { put, overwrite: ['limit'] });
}

/** Clears the expiry of those for which it has passed. Granting again would leave them dead. */
export function renewing(grants: readonly FoundGrant[]): GrantChange {
  return { put: grants.filter(({ isExpired }) => isExpired), overwrite: ['expiresAt'] };
}

export async function renewGrants(
  runner: SqlRunner,
  { holder, ...terms }: Pick<GrantIdentity, 'effect' | 'on' | 'tenant'> & { holder: string },
  kind: NameKind,
  names: readonly string[],
): Promise<void> {
  const among = [...(await findIds(runner, kind, names)).values()].map((id) => ({
    ...terms,
    holder: splitKey(holder) as GrantIdentity['holder'],
    target: { kind, id },
  }));
  if (among.length > 0) await changeGrants(runner, renewing(await lockGrants(runner, { among })));
}
