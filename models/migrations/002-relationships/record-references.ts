import type { MigrationContext } from '../migration';

interface Reference {
  readonly table: string;
  /** The column that names one of the app's tables. */
  readonly type: string;
  /** The column that names a record of it. The table then needs a key `id`, and an index on (type, record). */
  readonly record?: string;
}

/** Wherever the library's tables name the app's. Such rows go with their record, and follow a new key or name. */
const REFERENCES: readonly Reference[] = [
  { table: 'grants', type: 'on_type', record: 'on_id' },
  { table: 'groups', type: 'on_type', record: 'on_id' },
];

export function recordReferences({ s }: MigrationContext): string {
  const toRecords = REFERENCES.flatMap(({ record, ...rest }) => (record ? [{ ...rest, record }] : []));
  const each = (statement: (reference: Required<Reference>) => string, separator = '\n'): string =>
    toRecords.map(statement).join(separator);
  // A plan made for an empty table is kept for a full one, so every look-up is a walk of one index.
  const planning = 'SET jit = off SET enable_seqscan = off';
  const matching = ({ table, type, record }: Required<Reference>, ids: string): string => `
    SELECT found.id FROM ${ids}, LATERAL (
      SELECT r.id FROM ${s}.${table} r WHERE r.${type} = of_type AND r.${record} = given.id OFFSET 0
    ) found`;

  return `
    -- May repeat an id.
    CREATE FUNCTION ${s}.referenced_records(of_type text, most bigint) RETURNS text[]
    LANGUAGE plpgsql STABLE ${planning} AS $fn$
    BEGIN
      RETURN ARRAY(
        ${each(({ table, type, record }) => `SELECT ${record}::text COLLATE "C" FROM ${s}.${table} WHERE ${type} = of_type AND ${record} IS NOT NULL`, ' UNION ALL ')}
        LIMIT most
      );
    END $fn$;

    CREATE FUNCTION ${s}.forget_records(of_type text, ids text[]) RETURNS void LANGUAGE plpgsql ${planning} AS $fn$
    BEGIN
      ${each(
        (reference) => `
          IF EXISTS (${matching(reference, 'unnest(ids) given (id)')}) THEN
            DELETE FROM ${s}.${reference.table} WHERE id = ANY (ARRAY(${matching(reference, 'unnest(ids) given (id)')}));
          END IF;`,
      )}
    END $fn$;

    CREATE FUNCTION ${s}.follow_record(of_type text, old_id text, new_id text) RETURNS void
    LANGUAGE plpgsql ${planning} AS $fn$
    BEGIN
      PERFORM ${s}.forget_records(of_type, ARRAY[new_id]);
      ${each(({ table, type, record }) => `UPDATE ${s}.${table} SET ${record} = new_id WHERE ${type} = of_type AND ${record} = old_id;`)}
    END $fn$;

    CREATE FUNCTION ${s}.is_type_referenced(of_type text) RETURNS boolean LANGUAGE plpgsql STABLE AS $fn$
    BEGIN
      RETURN ${REFERENCES.map(({ table, type }) => `EXISTS (SELECT FROM ${s}.${table} WHERE ${type} = of_type)`).join(' OR ')}
        OR EXISTS (SELECT FROM ${s}.abilities WHERE of_type = ANY (covers));
    END $fn$;

    CREATE FUNCTION ${s}.rename_type(old_type text, new_type text) RETURNS void LANGUAGE plpgsql AS $fn$
    BEGIN
      ${REFERENCES.map(({ table, type }) => `UPDATE ${s}.${table} SET ${type} = new_type WHERE ${type} = old_type;`).join('\n')}
      UPDATE ${s}.abilities SET covers = array_replace(covers, old_type, new_type) WHERE old_type = ANY (covers);
    END $fn$;
  `;
}
