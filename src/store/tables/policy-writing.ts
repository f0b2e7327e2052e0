import { PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import type { Identity } from './policy-reading';
import { quoteText } from '../connection/quote';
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
  const sequence = `${runner.s}.performers_id_seq`;
  // This waits for whoever has drawn a key and not yet stored it: a new user, who would get a restored
  // performer's grants. It also makes setval() part of the transaction.
  await runner.script(`ALTER SEQUENCE ${sequence} NO CYCLE`);
  await runner.rows(
    `SELECT setval(seqrelid, max(key)) FROM unnest($1::bigint[]) key, pg_sequence
     WHERE seqrelid = ${quoteText(sequence)}::regclass
       AND key BETWEEN (SELECT last_value FROM ${sequence}) AND seqmax - ${SPARE_KEYS}
     GROUP BY seqrelid`,
    [keys],
  );
}

/** The performers that were made. One whose key or identifier has just been taken is missing. */
export async function insertPerformers(
  runner: SqlRunner,
  performers: readonly NewPerformer[],
): Promise<{ key: string; identifier: string | null }[]> {
  const insert = (columns: string, select: string, bind: unknown[]) =>
    runner.rows<{ key: string; identifier: string | null }>(
      `INSERT INTO ${runner.s}.performers (${columns}) ${select}
       ON CONFLICT DO NOTHING RETURNING id::text AS key, identifier`,
      bind,
    );
  const keyed = performers.filter(({ key }) => key !== undefined);
  const keys = performers.flatMap(({ key }) => key ?? []);
  const named = performers.filter(({ key }) => key === undefined).map(({ identifier }) => identifier);

  if (keys.length > 0 && runner.idType !== 'uuid') await reserveKeys(runner, keys);
  const restored = await insert(
    'id, identifier, fingerprint',
    `SELECT id, identifier, coalesce(fingerprint, gen_random_uuid())
     FROM unnest($1::${runner.idType}[], $2::text[], $3::uuid[]) given (id, identifier, fingerprint)`,
    [keys, keyed.map(({ identifier }) => identifier), keyed.map(({ fingerprint }) => fingerprint ?? null)],
  );
  return restored.concat(await insert('identifier', 'SELECT unnest($1::text[])', [named]));
}

/** How many were made. One that has just been taken is not. */
export async function insertIdentities(
  runner: SqlRunner,
  identities: readonly (Identity & { readonly performerId: string })[],
): Promise<number> {
  const made = await runner.rows(
    `INSERT INTO ${runner.s}.identities (issuer, subject, performer_id)
     SELECT * FROM unnest($1::text[], $2::text[], $3::${runner.idType}[]) ON CONFLICT DO NOTHING RETURNING true`,
    (['issuer', 'subject', 'performerId'] as const).map((field) => identities.map((each) => each[field])),
  );
  return made.length;
}

export async function deleteDefinitions(
  runner: SqlRunner,
  kind: NameKind,
  names: readonly string[],
): Promise<void> {
  if (names.length === 0) return;
  await runner.rows(`DELETE FROM ${runner.s}.${PLURALS[kind]} WHERE identifier = ANY ($1::text[])`, [names]);
}
