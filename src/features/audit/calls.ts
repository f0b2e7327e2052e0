import { checkName, checkOptions, checkText, isPlainObject, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { textOf, toHolder, toTargets } from '../grants/references';
import type { Holder, Target } from '../grants/references';
import { PAGE_OPTIONS, readPage } from '../instance/pages';
import type { Page, PageOptions } from '../instance/pages';
import { timestamp } from '../../logic/records/column-types';
import { deleteEntriesBefore, deleteExpiredGrants, listAudit } from '../../store/tables/audit-log';
import type { AuditSelection } from '../../store/tables/audit-log';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { ReadOptions, WriteOptions } from '../../store/connection/database';
import type { AuditEntry } from '../../store/tables/audit-entry';

/** An entry must pass every filter that is given. What a filter names need not exist any more. */
export interface AuditOptions extends PageOptions {
  /** Changes to this holder's own grants. `{ identifier }` names a performer without creating one. */
  readonly holder?: Holder | { readonly identifier: string } | undefined;
  /** Changes to grants of this ability, role or plan, and to its definition. */
  readonly target?: Target | undefined;
  readonly actor?: string | undefined;
  /** At this time or later. */
  readonly since?: Date | undefined;
  /** Before this time. */
  readonly until?: Date | undefined;
}

export interface TrimAuditOptions extends WriteOptions {
  readonly before: Date;
}

export interface AuditCalls {
  /** Changes to grants and definitions, newest first. */
  audit(options?: AuditOptions): Promise<Page<AuditEntry>>;
  /** Deletes the entries older than `before`, and resolves to their number. */
  trimAudit(options: TrimAuditOptions): Promise<number>;
  /** Deletes expired grants and denials, and resolves to their number. No decision changes. */
  pruneExpired(options?: WriteOptions): Promise<number>;
}

function toTime(option: string, value: unknown): string {
  const time = timestamp.canonical(value);
  if (!time) throw new InvalidArgumentError(`"${option}" must be a valid Date, but is ${show(value)}.`);
  return time;
}

async function selectHolder(core: Core, given: unknown, options: ReadOptions): Promise<AuditSelection> {
  if (isPlainObject(given) && Object.keys(given).join() === 'identifier')
    return { identifier: checkName("The performer's identifier", given.identifier) };
  const holder = await toHolder(core, given, core.db.runner(core.db.transactionOf(options)));
  return { holder: textOf(holder) };
}

export async function toSelection(core: Core, options: AuditOptions): Promise<AuditSelection> {
  const { holder, target, actor, since, until } = options;
  const [named] =
    target === undefined
      ? []
      : await toTargets(core, [target], core.db.runner(core.db.transactionOf(options)));
  return {
    ...(holder !== undefined && (await selectHolder(core, holder, options))),
    target: named && textOf(named),
    actor: actor === undefined ? undefined : checkText('The actor', actor),
    since: since === undefined ? undefined : toTime('since', since),
    until: until === undefined ? undefined : toTime('until', until),
  };
}

export function auditCalls(core: Core): AuditCalls {
  const { db } = core;
  return {
    async audit(options = {}) {
      checkOptions('audit()', options, ['holder', 'target', 'actor', 'since', 'until', ...PAGE_OPTIONS]);
      const selection = await toSelection(core, options);
      return readPage(
        options,
        'bigint',
        async (after, count) => listAudit(await db.read(options), selection, after, count),
        ({ id }) => id,
      );
    },

    async trimAudit(options) {
      checkOptions('trimAudit()', options, ['before', ...WRITE_OPTIONS]);
      const before = toTime('before', options.before);
      return db.write(options, (runner) => deleteEntriesBefore(runner, before));
    },

    async pruneExpired(options = {}) {
      checkOptions('pruneExpired()', options, WRITE_OPTIONS);
      return db.write({ ...options, reason: options.reason ?? 'Expired' }, (runner) =>
        deleteExpiredGrants(runner, new Date().toISOString()),
      );
    },
  };
}
