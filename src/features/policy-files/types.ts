import type { Effect } from '../../logic/access/grant';
import type { NameKind } from '../../base/names';
import type { ReadOptions, WriteOptions } from '../../store/connection/database';

/** YAML and JSON hold everything. CSV holds grants only. */
export type PolicyFormat = 'yaml' | 'json' | 'csv';

export interface ExportOptions extends ReadOptions {
  /** YAML by default. */
  readonly format?: PolicyFormat | undefined;
  /** Leaves out performers, and the grants of roles and plans that name a tenant or a single record. Not for CSV. */
  readonly definitionsOnly?: boolean | undefined;
}

export interface ImportOptions extends WriteOptions {
  /** Told from the contents by default. */
  readonly format?: PolicyFormat | undefined;
  /** For bytes, such as `windows-1251`. UTF-8, UTF-16, UTF-32 and Windows-1252 are recognised without it. */
  readonly encoding?: string | undefined;
  /** Gives the difference and writes nothing. */
  readonly dryRun?: boolean | undefined;
  /** Also removes what the file no longer has, within what the file covers. */
  readonly prune?: boolean | undefined;
  /** Takes a performer's key that comes without a fingerprint to mean this database's performer. */
  readonly trustKeys?: boolean | undefined;
  /**
   * Sees the difference first, if there is one, while no lock is held. Only `true` lets the import go on, and
   * then only if the difference is still the same. A dry run does not call it.
   */
  readonly confirm?: ((difference: PolicyDifference) => boolean | Promise<boolean>) | undefined;
  readonly onProgress?: ((progress: ImportProgress) => void) | undefined;
}

/** `done` and `total` count grants while writing, and are 0 before that. */
export interface ImportProgress {
  readonly phase: 'reading' | 'comparing' | 'writing';
  readonly done: number;
  readonly total: number;
}

/** The part of a grant that can change, written as in a file. */
export interface GrantTerms {
  readonly expiresAt: string | null;
  readonly limit: string | null;
  /** The identity provider that gave the role. */
  readonly source: string | null;
}

/** The part of an ability, role or plan that can change. */
export interface DefinitionTerms {
  readonly name: string | null;
  readonly display: Readonly<Record<string, unknown>> | null;
}

interface Transition<Terms> {
  readonly action: 'add' | 'change' | 'remove';
  /** Null for what is added. */
  readonly before: Terms | null;
  /** Null for what is removed. */
  readonly after: Terms | null;
}

export interface DefinitionChange extends Transition<DefinitionTerms> {
  readonly kind: NameKind;
  readonly identifier: string;
}

export interface GrantChange extends Transition<GrantTerms> {
  readonly kind: 'grant';
  readonly holder: string;
  readonly target: string;
  readonly effect: Effect;
  readonly on: string | null;
  readonly tenant: string | null;
}

/** One thing that an import does. Holders, targets and `on` are written as in a file, such as `role:admin`. */
export type PolicyChange =
  | DefinitionChange
  | GrantChange
  | { readonly kind: 'performer'; readonly action: 'add'; readonly performer: string }
  | {
      readonly kind: 'identity';
      readonly action: 'add';
      readonly performer: string;
      readonly issuer: string;
      readonly subject: string;
    };

/** What one performer has now and would not have afterwards, by any path. */
export interface AccessLoss {
  /** `performer:IDENTIFIER`, or `performer#KEY` for one without an identifier. */
  readonly performer: string;
  /** The first 100 roles, plans and abilities. */
  readonly lost: readonly {
    readonly target: string;
    readonly on: string | null;
    readonly tenant: string | null;
  }[];
}

/** How a file differs from the database. */
export interface PolicyDifference {
  /** Empty when they agree. It includes the grants that go with a removed definition. */
  readonly changes: readonly PolicyChange[];
  readonly losses: readonly AccessLoss[];
}

export interface ImportResult extends PolicyDifference {
  /** False after a dry run, and when `confirm` called the import off. */
  readonly applied: boolean;
}

export interface PolicyCalls {
  /** One snapshot of the policy, in a stable order. */
  exportPolicy(options?: ExportOptions): Promise<string>;
  /** Imports a file's contents in one transaction. A bad file rejects with `PolicyFileError` and changes nothing. */
  importPolicy(source: string | Uint8Array, options?: ImportOptions): Promise<ImportResult>;
}
