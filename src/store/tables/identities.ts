import type { Key } from '../../../models';
import { keySql } from './performers';
import type { PerformerRow } from './performers';
import type { Session } from '../connection/session';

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
  session: Session,
  { issuer, subject }: IdentityKey,
): Promise<KnownIdentity | undefined> {
  const { s } = session;
  const [row] = await session.rows<PerformerRow & Pick<KnownIdentity, 'roles'>>(
    `SELECT ${keySql(session, 'p.id')} AS id, p.identifier, p.created_at AS "createdAt", (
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
export async function lockIdentity(session: Session, { issuer, subject }: IdentityKey): Promise<void> {
  await session.rows(`SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, [
    JSON.stringify([session.s, issuer, subject]),
  ]);
}

/** False if the identity has a performer already. */
export async function addIdentity(
  session: Session,
  { issuer, subject }: IdentityKey,
  performerId: Key,
): Promise<boolean> {
  const added = await session.rows(
    `INSERT INTO ${session.s}.identities (issuer, subject, performer_id) VALUES ($1, $2, $3)
     ON CONFLICT DO NOTHING RETURNING true`,
    [issuer, subject, performerId],
  );
  return added.length > 0;
}

export function listIdentities(session: Session, performerId: Key): Promise<IdentityKey[]> {
  return session.rows<IdentityKey>(
    `SELECT issuer, subject FROM ${session.s}.identities WHERE performer_id = $1
     ORDER BY issuer COLLATE "C", subject COLLATE "C"`,
    [performerId],
  );
}

/** Removes the identity and the roles from its issuer. False if the performer did not have it. */
export async function removeIdentity(
  session: Session,
  { issuer, subject }: IdentityKey,
  performerId: Key,
): Promise<boolean> {
  const { s } = session;
  const removed = await session.rows(
    `WITH identity AS (
       DELETE FROM ${s}.identities WHERE issuer = $1 AND subject = $2 AND performer_id = $3 RETURNING true
     ), roles AS (
       DELETE FROM ${s}.grants WHERE holder_performer_id = $3 AND source = $1 AND EXISTS (SELECT FROM identity)
     )
     SELECT * FROM identity`,
    [issuer, subject, performerId],
  );
  return removed.length > 0;
}

/** Each row is checked again as it is written, so a role that was just granted by hand stays as it is. */
export async function reviseProvidedRoles(
  session: Session,
  issuer: string,
  { lost, expired }: Record<'lost' | 'expired', readonly HeldRole[]>,
): Promise<void> {
  if (lost.length === 0 && expired.length === 0) return;
  const keys = session.idType === 'uuid' ? 'uuid[]' : 'bigint[]';
  await session.rows(
    `WITH renewed AS (
       UPDATE ${session.s}.grants SET source = $1, expires_at = NULL WHERE id = ANY ($3::${keys}) AND expires_at <= $4
     )
     DELETE FROM ${session.s}.grants WHERE id = ANY ($2::${keys}) AND source = $1`,
    [
      issuer,
      ...[lost, expired].map((roles) => roles.map(({ grantId }) => grantId)),
      new Date().toISOString(),
    ],
  );
}
