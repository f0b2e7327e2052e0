// Changes to grants that are named as they are stored, for the console.
import type { Limit } from '../../logic/access/grant';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { changeGrants, lockGrants } from '../../store/tables/grants';
import type { FoundGrant, GrantChange } from '../../store/tables/grants';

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
