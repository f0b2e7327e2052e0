import type { Effect } from '../../logic/access/grant';
import type { NameKind } from '../../base/names';
import type { ReadOptions, WriteOptions } from '../../store/connection/database';
import type { PolicyProblem } from '../notation/problems';

/** YAML and JSON hold everything. CSV holds grants only. */
export type PolicyFormat = 'yaml' | 'json' | 'csv';

export interface ExportOptions extends ReadOptions {
  /** YAML by default. */
  readonly format?: PolicyFormat | undefined;
  /** Leaves out performers, the groups of tenants and records, and grants that name a tenant or a single record. Not for CSV. */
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
  /** Takes an exported user to be this database's user with the same value, whatever their performer's key. */
  readonly matchUsers?: boolean | undefined;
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
  /** The identity provider that gave the role or membership. */
  readonly source: string | null;
}

/** The part of an ability, role, plan or group that can change. */
export interface DefinitionTerms {
  readonly name: string | null;
  readonly display: Readonly<Record<string, unknown>> | null;
  /** The tables that an ability covers, if any. */
  readonly covers?: readonly string[];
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

export interface GroupChange extends Transition<DefinitionTerms> {
  readonly kind: 'group';
  readonly identifier: string;
  /** Set for a tenant's own group. */
  readonly tenant: string | null;
}

interface OfUser {
  /** `user:COLUMN=VALUE`, where the performer has no identifier and is a user's. */
  readonly user?: string;
}

export interface GrantChange extends Transition<GrantTerms>, OfUser {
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
  | GroupChange
  | GrantChange
  | { readonly kind: 'performer'; readonly action: 'add'; readonly performer: string }
  | {
      readonly kind: 'identity';
      readonly action: 'add';
      readonly performer: string;
      readonly user?: string;
      readonly issuer: string;
      readonly subject: string;
    };

/** A role, plan, group or ability in one place. */
export interface AccessItem {
  readonly target: string;
  readonly on: string | null;
  readonly tenant: string | null;
}

/** What one performer has now and would not have afterwards, by any path. */
export interface AccessLoss extends OfUser {
  /** `performer:IDENTIFIER`, `performer#KEY` for one without an identifier, or `visitor`. */
  readonly performer: string;
  /** The first 100. */
  readonly lost: readonly AccessItem[];
}

/** The tables on whose records one performer would have an ability, because it comes to cover them. */
export interface AccessGain extends Omit<AccessLoss, 'lost'> {
  /** The first 100. */
  readonly gained: readonly AccessItem[];
}

/** How a file differs from the database. */
export interface PolicyDifference {
  /** Empty when they agree. It includes the grants that go with a removed definition. */
  readonly changes: readonly PolicyChange[];
  readonly losses: readonly AccessLoss[];
  readonly gains: readonly AccessGain[];
  /** What would be added as it is written, but may not be meant. The first 1,000. */
  readonly warnings: readonly PolicyProblem[];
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
