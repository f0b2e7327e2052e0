import type { Transaction } from 'sequelize';
import type { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import type { Rule, RuleNode } from '../../src/logic/rules/rule';
import type { AuditEntry } from '../../src/store/tables/audit-entry';
import type { Core } from '../../src/features/instance/core';
import type { WriteOptions } from '../../src/store/connection/database';
import type { SqlRunner } from '../../src/store/connection/sql-runner';
import type { Terminator } from '../../src/terminator';
import type { Directory } from './directory';
import type { Fields } from './fields';
import type { Address, Destination } from './links';
import type { LogRow } from './log-rows';
import type { Problem } from './problem';
import type { Reply } from './reply';
import type { Children } from './views/jsx-runtime';

/** What a page has to work with. */
export interface PageRequest {
  readonly terminator: Terminator;
  readonly core: Core;
  readonly directory: Directory;
  readonly site: Site;
  readonly admin: LoadedPerformerImpl;
  /** Express's `req` or Koa's `ctx`, for the app's own functions. */
  readonly request: object;
  /** For reading. */
  readonly runner: SqlRunner;
  readonly address: Address;
  readonly query: Fields;
  /** A form that was refused, so that the page can show it again as it was filled in. */
  readonly posted?: Fields | undefined;
}

export const SECTIONS = {
  roles: 'Roles',
  plans: 'Plans',
  abilities: 'Abilities',
  performers: 'Performers',
  groups: 'Groups',
  record: 'Records',
  why: 'Why?',
  who: 'Who can?',
  audit: 'Audit log',
} as const;

export interface View {
  readonly title: string;
  readonly section?: string;
  readonly content: Children;
  readonly problem?: Problem | undefined;
  /** By default the problem's, or 200. */
  readonly status?: number;
}

/** An address names a notice by its key, so that a link cannot put words on a page. */
export const NOTICES = {
  created: 'Created.',
  saved: 'Saved.',
  unchanged: 'There was nothing to save.',
  granted: 'Granted.',
  denied: 'Denied.',
  already: 'Nothing changed: that was there already. To clear its expiry or its limit, use Edit.',
  restored: 'Restored.',
  revoked: 'Revoked.',
  lifted: 'The denial is lifted.',
  absent: 'That had been removed already.',
  deleted: 'Deleted.',
} as const;

export interface Outcome {
  readonly notice: keyof typeof NOTICES;
  /** The notice instead, if the audit log shows that nothing changed. */
  readonly ifUnchanged?: keyof typeof NOTICES;
  /** The admin has to confirm whatever in it raises one of the `CONCERNS`. */
  readonly asks?: boolean;
  /** Where to go next. By default, back to the page. */
  readonly next?: Destination;
}

export interface Writing extends WriteOptions {
  readonly transaction: Transaction;
  readonly actor: string;
}

/** Nothing in it runs the app's code, which may want a connection while the transaction holds the only one. */
export type ActionRequest = Pick<PageRequest, 'terminator' | 'core' | 'query'>;

/** Makes the change that a form asks for. It may be run only to be rolled back, and then again. */
export type Action = (request: ActionRequest, form: Fields, writing: Writing) => Promise<Outcome>;

/** Asks the app what an action needs to know, such as whom a label means, before the transaction begins. */
export type Preparation = (pageRequest: PageRequest, form: Fields) => Promise<Action>;

export interface Page {
  show(pageRequest: PageRequest): Promise<View>;
  /** What it gives for `format=csv`. */
  download?(pageRequest: PageRequest): Promise<Reply>;
  /** By the form's field `do`. */
  readonly actions?: Readonly<Record<string, Action>>;
  readonly preparations?: Readonly<Record<string, Preparation>>;
}

/** What one kind of console consists of, and how far it sees. */
export interface Site {
  readonly pages: ReadonlyMap<string, Page>;
  /** The first is where it starts. */
  readonly sections: Readonly<Record<string, string>>;
  /** The app's rule, with what the console adds to it. */
  readonly admitting: (core: Core, rule: RuleNode) => Rule;
  /** A last condition, which is read from the database. */
  readonly admits: (core: Core, runner: SqlRunner, admin: LoadedPerformerImpl) => Promise<boolean>;
  /** The one tenant that it shows. Undefined for all of them. */
  readonly tenantOf: (admin: LoadedPerformerImpl) => string | undefined;
  /** A link to anything else is shown as text. */
  readonly hasPageAt: (href: string) => boolean;
  readonly suggest: (pageRequest: PageRequest) => Promise<string[]>;
  readonly logRows: (pageRequest: PageRequest, entries: readonly AuditEntry[]) => Promise<LogRow[]>;
  /** Takes a removal back, on no one's authority. */
  readonly undo?: Action;
}
