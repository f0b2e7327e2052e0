import type { MigrationContext } from '../migration';

/** The types of record that an ability is about. They are part of the catalogue, which every cache holds. */
export function covers({ s }: MigrationContext): string {
  return `
    ALTER TABLE ${s}.abilities ADD covers text[] CHECK (cardinality(covers) > 0);
    CREATE TRIGGER announce_covers AFTER UPDATE ON ${s}.abilities
      FOR EACH ROW WHEN (OLD.covers IS DISTINCT FROM NEW.covers) EXECUTE FUNCTION ${s}.announce_names_changed();
    ALTER TABLE ${s}.abilities ENABLE ALWAYS TRIGGER announce_covers;
  `;
}
