import { createDatabase, query } from '../support/database';
import { openInstance } from '../support/instance';

const SHAPE = `
  SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable, column_default, generation_expression) AS part
  FROM information_schema.columns WHERE table_schema = 'terminator'
  UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'terminator'
  UNION ALL SELECT concat_ws(' ', conrelid::regclass, conname) FROM pg_constraint
    WHERE connamespace = 'terminator'::regnamespace AND contype <> 'n'
  UNION ALL SELECT pg_get_triggerdef(t.oid) FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid
    WHERE relnamespace = 'terminator'::regnamespace AND NOT tgisinternal
  UNION ALL SELECT pg_get_functiondef(oid) FROM pg_proc
    WHERE pronamespace = 'terminator'::regnamespace AND proname !~ '^app_table_'
  ORDER BY 1`;

/** The columns, indexes, constraints, triggers and functions of the library's schema. */
export const shapeOf = (url: string) => query(url, SHAPE);

export async function shapeOfNewSchema() {
  const database = await createDatabase();
  const instance = openInstance(database.url);
  await instance.terminator.migrate();
  const shape = await shapeOf(database.url);
  await instance.close();
  await database.drop();
  return shape;
}
