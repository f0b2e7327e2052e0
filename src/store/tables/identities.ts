import type { Key } from '../../../models';
import { sql } from '../connection/sql';
import { keySql } from '../connection/sql-runner';
import { changeGrants, lockGrants } from './grants';
import type { PerformerRow } from './performers';
import type { SqlRunner } from '../connection/sql-runner';

/** An account at an identity provider. */
export interface IdentityKey {
  readonly issuer: string;
  readonly subject: string;
}

/** One of a performer's own memberships, or of their roles that have no `on`. */
export interface HeldBundle {
  readonly grantId: string;
  /** `role:NAME`, or `group:ADDRESS`. */
  readonly target: string;
  readonly tenant: string | null;
  /** The tenant is the group's own, so the membership would have it unasked. */
  readonly isBound: boolean;
  readonly source: string | null;
  readonly isExpired: boolean;
}

export interface KnownIdentity {
  readonly performer: PerformerRow;
  readonly held: readonly HeldBundle[];
}

/** The identity's performer, roles and memberships in one statement, which is all that a usual login needs. */
export async function findIdentity(
  runner: SqlRunner,
  { issuer, subject }: IdentityKey,
): Promise<KnownIdentity | undefined> {
  const { schema } = runner;
  const [row] = await runner.rows<PerformerRow & Pick<KnownIdentity, 'held'>>(sql`
    SELECT ${sql.raw(keySql(runner, 'p.id'))} AS id, p.identifier, p.created_at AS "createdAt", (
      SELECT coalesce(json_agg(json_build_object(
        'grantId', g.id::text, 'tenant', g.tenant, 'source', g.source,
        'target', coalesce(
          (SELECT 'role:' || identifier FROM ${schema}.roles WHERE id = g.role_id),
          (SELECT 'group:' || address FROM ${schema}.groups WHERE id = g.group_id) COLLATE "default"
        ),
        'isBound', (SELECT tenant FROM ${schema}.groups WHERE id = g.group_id) IS NOT NULL,
        'isExpired', coalesce(g.expires_at <= ${new Date().toISOString()}, false)
      )), '[]')
      FROM ${schema}.grants g
      WHERE g.holder = 'performer:' || p.id AND g.on_id IS NULL AND g.on_type IS NULL
        AND (g.role_id IS NOT NULL OR g.group_id IS NOT NULL)
    ) AS held
    FROM ${schema}.identities i JOIN ${schema}.performers p ON p.id = i.performer_id
    WHERE i.issuer = ${issuer} AND i.subject = ${subject}`);
  if (!row) return undefined;
  const { held, ...performer } = row;
  return { performer, held };
}

/** Makes those who would add one identity take turns: it has no row to lock yet. */
export async function lockIdentity(runner: SqlRunner, { issuer, subject }: IdentityKey): Promise<void> {
  const name = JSON.stringify([runner.schema.inlined(), issuer, subject]);
  await runner.rows(sql`SELECT pg_advisory_xact_lock(hashtextextended(${name}, 0))`);
}

/** False if the identity has a performer already. */
export async function addIdentity(
  runner: SqlRunner,
  { issuer, subject }: IdentityKey,
  performerId: Key,
): Promise<boolean> {
  const added = await runner.rows(sql`
    INSERT INTO ${runner.schema}.identities (issuer, subject, performer_id) VALUES (${issuer}, ${subject}, ${performerId})
    ON CONFLICT DO NOTHING RETURNING true`);
  return added.length > 0;
}

export function listIdentities(runner: SqlRunner, performerId: Key): Promise<IdentityKey[]> {
  return runner.rows<IdentityKey>(sql`
    SELECT issuer, subject FROM ${runner.schema}.identities WHERE performer_id = ${performerId}
    ORDER BY issuer COLLATE "C", subject COLLATE "C"`);
}

/** Removes the identity and the roles and memberships from its issuer. False if the performer did not have it. */
export async function removeIdentity(
  runner: SqlRunner,
  { issuer, subject }: IdentityKey,
  performerId: Key,
): Promise<boolean> {
  const removed = await runner.rows(sql`
    DELETE FROM ${runner.schema}.identities
    WHERE issuer = ${issuer} AND subject = ${subject} AND performer_id = ${performerId} RETURNING true`);
  if (removed.length === 0) return false;
  const holder = { kind: 'performer', id: performerId } as const;
  await changeGrants(runner, { remove: await lockGrants(runner, { holder, source: issuer }) });
  return true;
}
