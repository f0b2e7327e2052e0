import { PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import type { Identity } from './policy-reading';
import { sql } from '../connection/sql';
import type { Sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

export interface NewPerformer {
  readonly key: string | undefined;
  readonly identifier: string | null;
  readonly fingerprint: string | undefined;
}

/** The sequence is not moved to a key this near its end, or one line of a file could use it up. */
const SPARE_KEYS = 1_000_000;

/** Until the transaction ends nobody else draws a key, and afterwards nobody draws one of these. */
async function reserveKeys(runner: SqlRunner, keys: readonly string[]): Promise<void> {
  const sequence = sql`${runner.schema}.performers_id_seq`;
  // This waits for whoever has drawn a key and not yet stored it: a new user, who would get a restored
  // performer's grants. It also makes setval() part of the transaction.
  await runner.script(sql`ALTER SEQUENCE ${sequence} NO CYCLE`);
  await runner.rows(sql`
    SELECT setval(seqrelid, max(key)) FROM unnest(${keys}::bigint[]) key, pg_sequence
    WHERE seqrelid = ${sequence.inlined()}::regclass
      AND key BETWEEN (SELECT last_value FROM ${sequence}) AND seqmax - ${SPARE_KEYS}
    GROUP BY seqrelid`);
}

/** The performers that were made. One whose key or identifier has just been taken is missing. */
export async function insertPerformers(
  runner: SqlRunner,
  performers: readonly NewPerformer[],
): Promise<{ key: string; identifier: string | null }[]> {
  const insert = (rows: Sql) =>
    runner.rows<{ key: string; identifier: string | null }>(
      sql`INSERT INTO ${runner.schema}.performers ${rows} ON CONFLICT DO NOTHING RETURNING id::text AS key, identifier`,
    );
  const keyed = performers.filter(({ key }) => key !== undefined);
  const keys = performers.flatMap(({ key }) => key ?? []);
  const named = performers.filter(({ key }) => key === undefined).map(({ identifier }) => identifier);

  if (keys.length > 0 && runner.idType !== 'uuid') await reserveKeys(runner, keys);
  const restored = await insert(sql`(id, identifier, fingerprint)
    SELECT id, identifier, coalesce(fingerprint, gen_random_uuid()) FROM unnest(
      ${keys}::${sql.raw(runner.idType)}[], ${keyed.map(({ identifier }) => identifier)}::text[],
      ${keyed.map(({ fingerprint }) => fingerprint ?? null)}::uuid[]
    ) given (id, identifier, fingerprint)`);
  return restored.concat(await insert(sql`(identifier) SELECT unnest(${named}::text[])`));
}

/** How many were made. One that has just been taken is not. */
export async function insertIdentities(
  runner: SqlRunner,
  identities: readonly (Identity & { readonly performerId: string })[],
): Promise<number> {
  const each = (field: 'issuer' | 'subject' | 'performerId'): string[] =>
    identities.map((identity) => identity[field]);
  const made = await runner.rows(sql`
    INSERT INTO ${runner.schema}.identities (issuer, subject, performer_id)
    SELECT * FROM unnest(${each('issuer')}::text[], ${each('subject')}::text[], ${each('performerId')}::${sql.raw(runner.idType)}[])
    ON CONFLICT DO NOTHING RETURNING true`);
  return made.length;
}

export async function deleteDefinitions(
  runner: SqlRunner,
  kind: NameKind,
  names: readonly string[],
): Promise<void> {
  if (names.length === 0) return;
  await runner.rows(
    sql`DELETE FROM ${runner.schema}.${sql.raw(PLURALS[kind])} WHERE identifier = ANY (${names}::text[])`,
  );
}

export async function deleteGroups(runner: SqlRunner, addresses: readonly string[]): Promise<void> {
  if (addresses.length === 0) return;
  await runner.rows(sql`DELETE FROM ${runner.schema}.groups WHERE address = ANY (${addresses}::text[])`);
}
