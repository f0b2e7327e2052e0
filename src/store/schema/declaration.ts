import type { ParentKey } from '../../logic/records/parents';
import type { SoftDeletion } from '../../logic/records/soft-deletion';
import type { Column, TableName } from '../../logic/records/table';

/** What the app's code says about one of its tables. */
export interface Declaration extends TableName {
  readonly type: string;
  /** Empty where the table's own primary key is meant. */
  readonly keyColumns: readonly string[];
  readonly key?: Column | undefined;
  readonly attached?: {
    readonly performerColumn: string | undefined;
    /** Null if users are not soft-deleted, and undefined if that is not known. */
    readonly deleted: SoftDeletion | undefined | null;
    /** Users whose performer was deleted get a new one. */
    readonly fillsEmptyLinks?: boolean;
  };
  readonly tracked?: {
    readonly tenant: Column | undefined;
    /** Null if records are not soft-deleted. */
    readonly deleted?: SoftDeletion | null;
    readonly parents: readonly ParentKey[] | undefined;
  };
}

/** What only a person can know of a table: that its rows are the ones it had, are others, or that it is of no concern. */
export type Choice = 'same-rows' | 'new-rows' | 'forget';
