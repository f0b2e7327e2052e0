import { QueryTypes } from 'sequelize';
import type { Sequelize } from 'sequelize';

/**
 * Runs inserts of performers and of their grants as a restore would: without triggers, and with the indexes built
 * afterwards. The audit log does not get them. Only the trigger `complete` stays on, as it fills two columns.
 */
export async function loadQuickly(sequelize: Sequelize, schema: string, inserts: string): Promise<void> {
  const tables = `('${schema}.grants'::regclass, '${schema}.performers'::regclass)`;
  const steps = await sequelize.query<{ before: string; after: string }>(
    `SELECT format('ALTER TABLE %s DISABLE TRIGGER %I', tgrelid::regclass, tgname) AS before,
       format('ALTER TABLE %s ENABLE %s TRIGGER %I', tgrelid::regclass,
         CASE tgenabled WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' END, tgname) AS after
     FROM pg_trigger WHERE tgrelid IN ${tables} AND tgname <> 'complete' AND tgenabled <> 'D'
     UNION ALL
     SELECT format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid) FROM pg_index
     WHERE indrelid IN ${tables} AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)`,
    { type: QueryTypes.SELECT },
  );
  const statements = [...steps.map(({ before }) => before), inserts, ...steps.map(({ after }) => after)];
  await sequelize.query(`SET LOCAL maintenance_work_mem = '256MB'; ${statements.join(';\n')}`);
}
