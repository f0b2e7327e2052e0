import type { MigrationContext } from '../migration';

/** Which user has which performer. */
export function links({ s, idType }: MigrationContext): string {
  return `
    -- No foreign keys: checking one reads an index page, over which unrelated SERIALIZABLE sign-ups conflict.
    CREATE TABLE ${s}.links (
      table_id integer NOT NULL,
      -- NULL once the performer is deleted. The row stays, so that migrate() does not give the user another.
      performer_id ${idType} UNIQUE,
      -- Soft-deleted, or deleted while triggers were off.
      is_deleted boolean NOT NULL DEFAULT false,
      user_id text COLLATE "C" NOT NULL,
      PRIMARY KEY (table_id, user_id)
    );
  `;
}
