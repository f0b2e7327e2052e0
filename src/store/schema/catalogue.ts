import type { TableName } from '../../logic/records/table';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';

export interface RealColumn {
  readonly name: string;
  readonly number: number;
  /** The base type's name, such as `int4`; `text` for an enum. */
  readonly type: string;
  /** False under a collation in which different texts can be equal. */
  readonly isExact: boolean;
  readonly isUnique: boolean;
  /** It leads an index that covers every row with a value. */
  readonly isIndexed: boolean;
  readonly foreignKeys: readonly { name: string; table: string; isToPerformers: boolean }[];
}

/** A trigger whose function is in the library's schema. */
export interface RealTrigger {
  readonly name: string;
  readonly functionName: string;
  readonly source: string;
  /** As in pg_trigger: O is on, D off, A always on and R on for replicas only. */
  readonly state: string;
}

/** A table or view as PostgreSQL has it now. */
export interface Relation {
  readonly oid: number;
  readonly schema: string;
  readonly tableName: string;
  /** As in pg_class: r is a table, p a partitioned one, v and m are views. */
  readonly kind: string;
  readonly isPartition: boolean;
  /** Found without naming its schema. */
  readonly isVisible: boolean;
  /** This role would see only some of its rows, or none. */
  readonly hidesRows: boolean;
  /** Of the table, or of its largest partition. */
  readonly pages: number;
  readonly columns: readonly RealColumn[];
  readonly primaryKey: readonly string[];
  readonly triggers: readonly RealTrigger[];
  readonly partitions: readonly (TableName & { triggers: readonly Pick<RealTrigger, 'name' | 'state'>[] })[];
}

/** The named tables, and every table outside the library's schema that has one of its triggers. */
export class Catalogue {
  private constructor(readonly relations: readonly Relation[]) {}

  static async read(runner: SqlRunner, names: readonly TableName[]): Promise<Catalogue> {
    const own = sql`${runner.schema.inlined()}::regnamespace`;
    const ourTriggers = sql`pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid AND p.pronamespace = ${own}`;
    const index = sql`FROM pg_index i WHERE i.indrelid = c.oid AND i.indisvalid AND i.indkey[0] = a.attnum`;
    const rows = await runner.withoutJit().rows<{ relation: Relation }>(sql`
      SELECT json_build_object(
        'oid', c.oid::bigint, 'schema', n.nspname, 'tableName', c.relname, 'kind', c.relkind,
        'isPartition', c.relispartition, 'isVisible', pg_table_is_visible(c.oid),
        'hidesRows', row_security_active(c.oid) OR NOT has_table_privilege(c.oid, 'SELECT')
          OR NOT has_schema_privilege(n.oid, 'USAGE'),
        'pages', (
          WITH RECURSIVE family (oid) AS (SELECT c.oid UNION SELECT inhrelid FROM pg_inherits, family WHERE inhparent = oid)
          SELECT coalesce(max(pg_relation_size(oid)), 0) / current_setting('block_size')::integer FROM family
        ),
        'columns', ARRAY(
          SELECT json_build_object(
            'name', a.attname, 'number', a.attnum,
            'type', CASE WHEN base.typtype = 'e' THEN 'text' ELSE base.typname END,
            'isExact', NOT EXISTS (SELECT FROM pg_collation WHERE oid = a.attcollation AND NOT collisdeterministic),
            'isUnique', EXISTS (SELECT ${index} AND i.indisunique AND i.indnkeyatts = 1 AND i.indpred IS NULL),
            'isIndexed', EXISTS (SELECT ${index} AND coalesce(
              pg_get_expr(i.indpred, c.oid) = format('(%I IS NOT NULL)', a.attname), true
            )),
            'foreignKeys', ARRAY(
              SELECT json_build_object(
                'name', k.conname, 'table', f.relname, 'isToPerformers', f.relnamespace = ${own} AND f.relname = 'performers'
              )
              FROM pg_constraint k JOIN pg_class f ON f.oid = k.confrelid
              WHERE k.conrelid = c.oid AND k.contype = 'f' AND a.attnum = ANY (k.conkey)
            )
          )
          FROM pg_attribute a JOIN pg_type y ON y.oid = a.atttypid
          JOIN pg_type base ON base.oid = coalesce(nullif(y.typbasetype, 0), y.oid)
          WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
        ),
        'primaryKey', ARRAY(
          SELECT a.attname FROM pg_constraint k JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = ANY (k.conkey)
          WHERE k.conrelid = c.oid AND k.contype = 'p' ORDER BY a.attnum
        ),
        'triggers', ARRAY(
          SELECT json_build_object('name', t.tgname, 'functionName', p.proname, 'source', p.prosrc, 'state', t.tgenabled)
          FROM ${ourTriggers} WHERE t.tgrelid = c.oid AND t.tgparentid = 0
        ),
        'partitions', CASE WHEN c.relkind <> 'p' THEN '{}' ELSE ARRAY(
          SELECT json_build_object('schema', ln.nspname, 'tableName', l.relname, 'triggers', ARRAY(
            SELECT json_build_object('name', t.tgname, 'state', t.tgenabled) FROM ${ourTriggers} WHERE t.tgrelid = l.oid
          ))
          FROM pg_partition_tree(c.oid) tree JOIN pg_class l ON l.oid = tree.relid AND l.relkind = 'r'
          JOIN pg_namespace ln ON ln.oid = l.relnamespace
        ) END
      ) AS relation
      FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE c.relnamespace <> ${own} AND c.oid = ANY (ARRAY(
        SELECT t.tgrelid FROM ${ourTriggers} WHERE t.tgparentid = 0
        UNION
        SELECT named.oid FROM unnest(
          ${names.map(({ schema }) => schema ?? null)}::name[], ${names.map(({ tableName }) => tableName)}::name[]
        ) given (schema, name)
        JOIN pg_class named ON named.relname = given.name AND named.relkind IN ('r', 'p', 'v', 'm', 'f')
        WHERE CASE WHEN given.schema IS NULL THEN pg_table_is_visible(named.oid)
          ELSE named.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = given.schema) END
      ))
      ORDER BY c.oid`);
    return new Catalogue(rows.map(({ relation }) => relation));
  }

  at({ schema, tableName }: TableName): Relation | undefined {
    const name = cutName(tableName);
    return this.relations.find(
      (relation) => relation.tableName === name && (schema ? relation.schema === schema : relation.isVisible),
    );
  }
}

/** PostgreSQL silently keeps the first 63 bytes of a name. */
function cutName(name: string): string {
  return Buffer.byteLength(name) < 64
    ? name
    : Buffer.from(name)
        .toString('utf8', 0, 63)
        .replace(/\uFFFD$/, '');
}

export function isTable(relation: Relation | undefined): relation is Relation {
  return relation?.kind === 'r' || relation?.kind === 'p';
}

export function columnIn(relation: Relation, name: string | null | undefined): RealColumn | undefined {
  return name ? relation.columns.find((column) => column.name === cutName(name)) : undefined;
}
