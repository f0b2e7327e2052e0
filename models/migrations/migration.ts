/** The kind of key that performers, roles, plans and abilities have. */
export type IdType = 'integer' | 'bigint' | 'uuid';

export interface MigrationContext {
  /** The schema's name, quoted for SQL. */
  readonly s: string;
  readonly idType: IdType;
  /** The channel on which changes are announced. */
  readonly channel: string;
}

export interface Migration {
  readonly version: number;
  readonly name: string;
  /** A release whose newest migration is older than this cannot serve the schema, and refuses it. */
  readonly oldestReader: number;
  sql(context: MigrationContext): string;
  /** On tables that may be large: built afterwards, while writes go on. `definition` follows the table's name. */
  readonly indexes?: readonly {
    readonly table: string;
    readonly name: string;
    readonly definition: string;
  }[];
}
