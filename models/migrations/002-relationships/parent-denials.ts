import type { MigrationContext } from '../migration';
import { HAS_OLD_SNAPSHOT, TOPICS } from './readers';

/** The first version knows no parents. Once a denial could flow down from one, that version must stop serving. */
export function parentDenials({ s }: MigrationContext): string {
  const roleDenies = (grants: string): string =>
    `EXISTS (SELECT FROM ${grants} WHERE holder_role_id IS NOT NULL AND effect = 'deny' AND on_type IS NULL)`;
  const onParent = (grants: string, condition: string): string =>
    `EXISTS (SELECT FROM ${grants} WHERE on_type = ANY (parent_types) AND ${condition})`;
  const [all, isRole, isDenial] = [`${s}.grants`, 'role_id IS NOT NULL', "effect = 'deny'"];
  const trigger = (table: string, event: string): string => `
    CREATE TRIGGER check_parents_on_${event} AFTER ${event} ON ${s}.${table}
      REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION ${s}.check_parent_denials();`;

  return `
    -- A role on a parent counts if any role denies. That may stop an old server early, and never late.
    CREATE FUNCTION ${s}.check_parent_denials() RETURNS trigger LANGUAGE plpgsql SET jit = off AS $fn$
    DECLARE
      parent_types text[];
      is_missed boolean;
    BEGIN
      IF TG_TABLE_NAME = 'app_tables' THEN
        IF NOT EXISTS (SELECT FROM added WHERE parents <> '[]') THEN RETURN NULL; END IF;
      ELSIF NOT EXISTS (SELECT FROM added WHERE ${isDenial} OR (${isRole} AND on_type IS NOT NULL)) THEN
        RETURN NULL;
      END IF;
      IF EXISTS (SELECT FROM ${s}.migrations WHERE oldest_reader >= 2) THEN RETURN NULL; END IF;
      PERFORM ${s}.await_other_half(${TOPICS.parents}, TG_TABLE_NAME = 'app_tables');

      parent_types := ARRAY(SELECT parent ->> 'type' FROM ${s}.app_tables, jsonb_array_elements(parents) parent);
      IF parent_types = '{}' THEN RETURN NULL; END IF;
      IF TG_TABLE_NAME = 'app_tables' THEN
        is_missed := ${HAS_OLD_SNAPSHOT} OR ${onParent(all, isDenial)} OR (${roleDenies(all)} AND ${onParent(all, isRole)});
      ELSE
        -- A role's denial has had its turn in check_group_denials(), whose trigger comes first by its name.
        IF ${onParent('added', isRole)} THEN
          PERFORM ${s}.await_other_half(${TOPICS.denialsOfRoles}, false);
        END IF;
        is_missed := ${onParent('added', isDenial)} OR (${onParent('added', isRole)} AND ${roleDenies(all)})
          OR (${roleDenies('added')} AND (${HAS_OLD_SNAPSHOT} OR ${onParent(all, isRole)}));
      END IF;
      IF is_missed THEN
        PERFORM ${s}.require_reader(2);
      END IF;
      RETURN NULL;
    END $fn$;
    ${trigger('grants', 'insert')}
    ${trigger('grants', 'update')}
    ${trigger('app_tables', 'insert')}
  `;
}

/** Without it, each role that is given on a parent would read every role's grants. */
export const DENIALS_OF_ROLES = {
  table: 'grants',
  name: 'denials_of_roles',
  definition: "(holder_role_id) WHERE holder_role_id IS NOT NULL AND effect = 'deny'",
};
