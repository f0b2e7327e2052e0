import type { MigrationContext } from '../migration';

/**
 * The first version reads a membership as a performer's grant that no policy file lists, and so prunes it. It is
 * known by the text of that one statement, which no later version sends. It never reads what a group holds.
 */
export function firstVersionImports({ s, idType }: MigrationContext): string {
  const pruning = `DELETE FROM ${s}.grants WHERE id = ANY ($1::${idType === 'uuid' ? 'uuid' : 'bigint'}[])`;
  return `
    CREATE FUNCTION ${s}.keep_membership() RETURNS trigger LANGUAGE plpgsql AS $fn$
    BEGIN
      RAISE WARNING 'An import by terminator-authz 0.1 prunes no memberships. Upgrade the package.';
      RETURN NULL;
    END $fn$;
    CREATE TRIGGER keep_membership BEFORE DELETE ON ${s}.grants FOR EACH ROW
      WHEN (OLD.group_id IS NOT NULL AND strpos(current_query(), '${pruning.replaceAll("'", "''")}') > 0)
      EXECUTE FUNCTION ${s}.keep_membership();
  `;
}
