import { sql } from '../../connection/sql';
import type { Sql } from '../../connection/sql';

/** The stretch of performers that one statement looks at. */
export interface Window {
  /** Whether a performer's key comes after those of the page before. */
  readonly isLater: (id: Sql) => Sql;
  readonly size: number;
}

/** A set of performers in SQL, asked about from either end. */
export interface PerformerSet {
  /** For a `WITH` clause. */
  readonly tables: readonly Sql[];
  /** Whether it has this performer. Never NULL. */
  has(id: Sql): Sql;
  /** Selects `id`s after the cursor in any order, perhaps repeated, and among them the window's worth of first ones. */
  first(): Sql;
}

export function allPerformers(schema: Sql, { isLater, size }: Window): Sql {
  return sql`SELECT id FROM ${schema}.performers WHERE ${isLater(sql`id`)} ORDER BY id LIMIT ${size}`;
}
