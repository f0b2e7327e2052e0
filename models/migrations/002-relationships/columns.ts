import type { MigrationContext } from '../migration';

/** How a trigger on an app's table finds its way after the table was altered, and before the next `migrate()`. */
export function columns({ s }: MigrationContext): string {
  const column = 'FROM pg_attribute WHERE attrelid = relation AND NOT attisdropped';
  return `
    CREATE FUNCTION ${s}.has_column(relation oid, name text) RETURNS boolean LANGUAGE plpgsql STABLE AS $fn$
    BEGIN
      RETURN EXISTS (SELECT ${column} AND attname = name::name);
    END $fn$;

    -- Numbers survive a rename, and names a restore. NULL if the key is gone.
    CREATE FUNCTION ${s}.key_columns(relation oid, registered oid, numbers smallint[], names text[]) RETURNS text[]
    LANGUAGE plpgsql STABLE AS $fn$
    DECLARE
      found text[];
    BEGIN
      IF relation <> registered THEN
        relation := coalesce(pg_partition_root(relation), relation);
      END IF;
      IF relation = registered THEN
        found := ARRAY(SELECT attname::text ${column} AND attnum = ANY (numbers) ORDER BY array_position(numbers, attnum));
      ELSIF (SELECT bool_and(${s}.has_column(relation, name)) FROM unnest(names) name) THEN
        found := names;
      ELSE
        found := ARRAY(SELECT attname::text ${column} AND attnum = ANY (
          (SELECT conkey FROM pg_constraint WHERE conrelid = relation AND contype = 'p')::smallint[]
        ));
      END IF;
      RETURN CASE WHEN cardinality(found) = cardinality(names) THEN found END;
    END $fn$;

    -- True once another table has taken this one's name. Emptying a retired copy must take nothing from the live one.
    CREATE FUNCTION ${s}.is_retired(relation oid, in_schema name, by_name name) RETURNS boolean
    LANGUAGE plpgsql STABLE AS $fn$
    DECLARE
      holder CONSTANT oid := (
        SELECT oid FROM pg_class WHERE relname = by_name AND relkind IN ('r', 'p')
          AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = in_schema)
      );
    BEGIN
      IF holder IS NULL OR holder = relation THEN RETURN false; END IF;
      RETURN holder NOT IN (SELECT relid::oid FROM pg_partition_ancestors(relation));
    END $fn$;
  `;
}
