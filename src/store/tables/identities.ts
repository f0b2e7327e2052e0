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

/** One of a performer's own roles that has no `on`. */
export interface HeldRole {
  readonly grantId: string;
  readonly role: string;
  readonly tenant: string | null;
  readonly source: string | null;
  readonly isExpired: boolean;
}

export interface KnownIdentity {
  readonly performer: PerformerRow;
  readonly roles: readonly HeldRole[];
}

/** The identity's performer and roles in one statement, which is all that a usual login needs. */
export async function findIdentity(
  runner: SqlRunner,
  { issuer, subject }: IdentityKey,
): Promise<KnownIdentity | undefined> {
  const { s } = runner;
  const [row] = await runner.rows<PerformerRow & Pick<KnownIdentity, 'roles'>>(
    `SELECT ${keySql(runner, 'p.id')} AS id, p.identifier, p.created_at AS "createdAt", (
       SELECT coalesce(json_agg(json_build_object(
         'grantId', g.id::text, 'role', r.identifier, 'tenant', g.tenant, 'source', g.source,
         'isExpired', coalesce(g.expires_at <= $3, false)
       )), '[]')
       FROM ${s}.grants g JOIN ${s}.roles r ON r.id = g.role_id
       WHERE g.holder = 'performer:' || p.id AND g.on_id IS NULL AND g.on_type IS NULL
     ) AS roles
     FROM ${s}.identities i JOIN ${s}.performers p ON p.id = i.performer_id
     WHERE i.issuer = $1 AND i.subject = $2`,
    [issuer, subject, new Date().toISOString()],
  );
  if (!row) return undefined;
  const { roles, ...performer } = row;
  return { performer, roles };
}

/** Makes those who would add one identity take turns: it has no row to lock yet. */
export async function lockIdentity(runner: SqlRunner, { issuer, subject }: IdentityKey): Promise<void> {
  await runner.rows(`SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, [
    JSON.stringify([runner.s, issuer, subject]),
  ]);
}

/** False if the identity has a performer already. */
export async function addIdentity(
  runner: SqlRunner,
  { issuer, subject }: IdentityKey,
  performerId: Key,
): Promise<boolean> {
  const added = await runner.rows(
    `INSERT INTO ${runner.s}.identities (issuer, subject, performer_id) VALUES ($1, $2, $3)
     ON CONFLICT DO NOTHING RETURNING true`,
    [issuer, subject, performerId],
  );
  return added.length > 0;
}

export function listIdentities(runner: SqlRunner, performerId: Key): Promise<IdentityKey[]> {
  return runner.rows<IdentityKey>(
    `SELECT issuer, subject FROM ${runner.s}.identities WHERE performer_id = $1
     ORDER BY issuer COLLATE "C", subject COLLATE "C"`,
    [performerId],
  );
}

/** Removes the identity and the roles from its issuer. False if the performer did not have it. */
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
