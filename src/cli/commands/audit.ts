import type { AuditOptions } from '../../features/audit/calls';
import type { AuditEntry, GrantValues } from '../../store/tables/audit-entry';
import { InvalidArgumentError } from '../../base/errors';
import type { Holder, TargetReference } from '../../features/grants/references';
import {
  formatName,
  formatOn,
  formatPerformer,
  parseHolder,
  parseTarget,
  quote,
} from '../../features/notation/notation';
import type { HolderNotation } from '../../features/notation/notation';
import type { Connection, Invocation } from '../invocation';
import { authorOf, jsonOption, parsePast, valued, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import { printPages, withPaging } from '../paging';
import type { PageFlags } from '../paging';
import { findPerformer, toTarget } from '../references';
import { counted, describeGrant, describeValues, ReadableNames, word, writeTerms } from '../wording';

const NEWEST = 50;

interface AuditFlags extends PageFlags, Pick<AuditOptions, 'actor' | 'since' | 'until'> {
  readonly holder?: HolderNotation;
  readonly target?: TargetReference;
}

interface PruneFlags extends AuthorFlags {
  readonly auditBefore?: Date;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

function holderOf(entry: AuditEntry): string {
  if (entry.kind === 'definition') return '';
  const { holder } = entry;
  return holder.kind === 'performer' ? formatPerformer(holder.id, holder.name) : formatName(holder);
}

function describeChange(entry: AuditEntry, holder: string): string {
  if (entry.kind === 'link') {
    const { target } = entry;
    return `${word(holderOf(entry))} is ${target.kind} ${word(target.name)}`;
  }
  const target = formatName(entry.target);
  if (entry.kind === 'definition') {
    const hidden = entry.action === 'changed' ? {} : { identifier: null };
    const { before, after } = entry;
    return (
      word(target) + describeValues(before && { ...before, ...hidden }, after && { ...after, ...hidden })
    );
  }
  const { effect, on, tenant, before, after } = entry;
  const terms = (values: GrantValues | null): object | null =>
    values && { ...writeTerms(values.expiresAt, values.limit), source: values.source };
  const grant = describeGrant({ holder, target, effect, on: on && formatOn(on), tenant });
  return grant + describeValues(terms(before), terms(after));
}

function describeEntry(entry: AuditEntry, holder: string): string {
  const { at, action, actor, reason, databaseUser } = entry;
  const who = actor === null ? `database user ${word(databaseUser)}` : word(actor);
  const why = reason === null ? '' : `: ${quote(reason)}`;
  return `${at.toISOString()}  ${action.padEnd(7)}  ${describeChange(entry, holder)}  by ${who}${why}`;
}

/** Only a user is looked up, as the log names what is long gone. */
async function toFilter({ runner }: Connection, holder: HolderNotation): Promise<AuditOptions['holder']> {
  if (holder.kind !== 'performer') return toTarget(holder) as Holder;
  if ('user' in holder) return { performerId: (await findPerformer(runner, holder)).id };
  return 'identifier' in holder ? { identifier: holder.identifier } : { performerId: holder.key };
}

async function audit(invocation: Invocation, flags: AuditFlags): Promise<void> {
  const { holder, target, actor, since, until, limit = NEWEST } = flags;
  const connection = await invocation.connect();
  const filters = {
    holder: holder && (await toFilter(connection, holder)),
    target: target && toTarget(target),
    actor,
    since,
    until,
  };
  const names = new ReadableNames(connection.runner, holderOf);
  await printPages(
    invocation.terminal,
    { ...flags, limit },
    {
      read: async (page) => names.learn(await connection.terminator.audit({ ...filters, ...page })),
      describe: (entry) => describeEntry(entry, names.of(entry)),
      none: 'No entries.',
    },
  );
}

async function prune(invocation: Invocation, flags: PruneFlags): Promise<void> {
  const { auditBefore: before, dryRun = false } = flags;
  if (before && before.getTime() > Date.now())
    throw new InvalidArgumentError('--audit-before is in the future, which would delete the whole log.');
  const { terminator, core } = await invocation.connect();
  invocation.terminal.progress('Pruning');

  const transaction = await core.db.sequelize.transaction();
  const options = { ...authorOf(flags, invocation.shell.env), transaction };
  const removed = { grants: 0, auditEntries: 0 };
  try {
    if (before) removed.auditEntries = await terminator.trimAudit({ ...options, before });
    removed.grants = await terminator.pruneExpired(options);
  } catch (error) {
    await transaction.rollback().catch(() => undefined);
    throw error;
  }
  await (dryRun ? transaction.rollback() : transaction.commit());

  const entries = before ? ` and ${counted(removed.auditEntries, 'audit entry', 'audit entries')}` : '';
  await invocation.terminal.result(flags.json, { ...removed, applied: !dryRun }, () => [
    `${dryRun ? 'Would remove' : 'Removed'} ${counted(removed.grants, 'expired grant')}${entries}.`,
  ]);
}

export function addAuditCommands(invocation: Invocation): void {
  const reading = invocation
    .command('audit', 'list changes to grants and definitions, newest first', [
      'audit --holder user:email=ada@example.com --target role:admin',
      'audit --since 7d --limit all --json',
    ])
    .addOption(valued('--holder <holder>', "changes to this holder's own grants", parseHolder))
    .addOption(
      valued(
        '--target <target>',
        'changes to this ability, role, plan or group, or grants of it',
        parseTarget,
      ),
    )
    .addOption(valued('--actor <name>', 'changes that this actor made'))
    .addOption(valued('--since <time>', 'from a date, or from a span ago such as 7d', parsePast))
    .addOption(valued('--until <time>', 'before a date, or before a span ago', parsePast));
  withPaging(reading, String(NEWEST)).action((flags: AuditFlags) => audit(invocation, flags));

  const pruning = invocation
    .command('prune', 'delete expired grants and denials', ['prune', 'prune --audit-before 365d --dry-run'])
    .addOption(
      valued('--audit-before <time>', 'also delete audit entries older than a date or a span', parsePast),
    )
    .option('--dry-run', 'count, and delete nothing');
  withAuthor(pruning)
    .addOption(jsonOption())
    .action((flags: PruneFlags) => prune(invocation, flags));
}
