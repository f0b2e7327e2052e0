import type { Table } from '../../logic/records/table';
import { installTriggers } from './app-tables';
import { quoteName, quoteTable, quoteText } from '../connection/quote';
import type { SqlRunner } from '../connection/sql-runner';

export async function removeRecordGrants(runner: SqlRunner, { type }: Table): Promise<void> {
  await runner.rows(`DELETE FROM ${runner.s}.grants WHERE on_type = $1 AND on_id IS NOT NULL`, [type]);
}

/** A record's grants go when it does, and follow it when its key changes. */
export async function installTracking(runner: SqlRunner, table: Table): Promise<void> {
  const key = quoteName(table.key.field);
  const on = quoteTable(table);
  const grants = `${runner.s}.grants`;
  const ofType = `on_type = ${quoteText(table.type)}`;
  await installTriggers(runner, table, {
    purpose: 'track',
    body: `
      BEGIN
        CASE TG_OP
          WHEN 'DELETE' THEN
            DELETE FROM ${grants} WHERE ${ofType} AND on_id = ANY (ARRAY(SELECT removed.${key}::text FROM removed));
          WHEN 'UPDATE' THEN
            IF NEW.${key} = OLD.${key} THEN RETURN NULL; END IF;
            DELETE FROM ${grants} WHERE ${ofType} AND on_id = NEW.${key}::text;
            UPDATE ${grants} SET on_id = NEW.${key}::text WHERE ${ofType} AND on_id = OLD.${key}::text;
          ELSE
            DELETE FROM ${grants} WHERE ${ofType} AND on_id IS NOT NULL;
        END CASE;
        RETURN NULL;
      END`,
    triggers: {
      'Terminator forget': `AFTER DELETE ON ${on} REFERENCING OLD TABLE AS removed FOR EACH STATEMENT`,
      'Terminator follow': `AFTER UPDATE ON ${on} FOR EACH ROW`,
      'Terminator forget all': `AFTER TRUNCATE ON ${on} FOR EACH STATEMENT`,
    },
  });
}
