import { createReadStream } from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { TerminatorError } from '../../base/errors';
import { FILE_LIMITS, pastLimit } from '../../features/policy-files/limits';
import { refuse } from '../../features/notation/problems';
import { formatName } from '../../features/notation/notation';
import { referenceOf } from '../../features/policy-files/comparison';
import type {
  AccessGain,
  AccessItem,
  AccessLoss,
  ExportOptions,
  ImportOptions,
  ImportProgress,
  PolicyChange,
  PolicyDifference,
} from '../../features/policy-files/types';
import type { Invocation } from '../invocation';
import { authorOf, choice, jsonOption, valued, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import { counted, describeGrant, describeScope, describeValues, word } from '../wording';

const FORMATS = ['yaml', 'json', 'csv'];
const SIGNS = { add: '+', change: '~', remove: '-' };
/** The most that an import reports of one performer's losses or gains. */
const MOST_REPORTED = 100;
const MOST_WARNINGS = 20;

interface ImportFlags
  extends
    AuthorFlags,
    Pick<ImportOptions, 'format' | 'encoding' | 'dryRun' | 'prune' | 'trustKeys' | 'matchUsers'> {
  readonly yes?: boolean;
  readonly json?: boolean;
}

function describeChange(change: PolicyChange): string {
  const sign = SIGNS[change.action];
  if (change.kind === 'performer') return `${sign} ${word(change.performer)}`;
  if (change.kind === 'identity')
    return `${sign} ${word(change.user ?? change.performer)} signs in as ${word(change.subject)} at ${word(change.issuer)}`;
  const what = change.kind === 'grant' ? describeGrant(change) : word(formatName(referenceOf(change)));
  return `${sign} ${what}${describeValues(change.before, change.after)}`;
}

function describeItems({ performer, user }: AccessLoss | AccessGain, items: readonly AccessItem[]): string {
  const names = items.map((each) => word(each.target) + describeScope(each));
  return `  ${word(user ?? performer)}: ${names.join(', ')}${items.length >= MOST_REPORTED ? ', …' : ''}`;
}

function describeLosses(losses: readonly AccessLoss[]): string[] {
  if (losses.length === 0) return ['Nobody would lose access.'];
  const lines = losses.map((loss) => describeItems(loss, loss.lost));
  return [`${counted(losses.length, 'performer')} would lose access:`, ...lines];
}

function describeGains(gains: readonly AccessGain[], verb: string): string[] {
  if (gains.length === 0) return [];
  const lines = gains.map((gain) => describeItems(gain, gain.gained));
  return [`${counted(gains.length, 'performer')} ${verb} access by "covers":`, ...lines];
}

function describeWarnings({ warnings }: PolicyDifference): string[] {
  const lines = warnings
    .slice(0, MOST_WARNINGS)
    .map(({ line, message }) => `warning: Line ${line}: ${message}`);
  const more = warnings.length - lines.length;
  return more > 0 ? [...lines, `warning: And ${more} more. --json lists them.`] : lines;
}

function tally({ changes }: PolicyDifference): string {
  const count = (action: string): number => changes.filter((change) => change.action === action).length;
  return [
    counted(count('add'), 'addition'),
    counted(count('change'), 'change'),
    counted(count('remove'), 'removal'),
  ].join(', ');
}

function describeProgress({ phase, done, total }: ImportProgress): string {
  if (phase !== 'writing') return phase === 'reading' ? 'Reading the file' : 'Comparing';
  return `Writing: ${done.toLocaleString('en-US')} of ${counted(total, 'grant')}`;
}

/** Stops at the limit, as a pipe has no size to ask for. */
async function readAll(stream: Readable): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > FILE_LIMITS.bytes) refuse(1, pastLimit(FILE_LIMITS.bytes, 'bytes'));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function importFile(invocation: Invocation, file: string, flags: ImportFlags): Promise<void> {
  const { terminal, shell } = invocation;
  const { format, encoding, dryRun, prune, trustKeys, matchUsers, json } = flags;
  const source = await readAll(
    file === '-'
      ? shell.stdin
      : createReadStream(path.resolve(shell.cwd(), file), { highWaterMark: 1 << 20 }),
  );
  const { terminator } = await invocation.connect();

  const confirm = async (difference: PolicyDifference): Promise<boolean> => {
    const removals = difference.changes.filter(({ action }) => action === 'remove');
    if (removals.length + difference.losses.length + difference.gains.length === 0) return true;
    const asks = terminal.isInteractive && file !== '-' && !flags.yes;
    const lines = [
      ...removals.map(describeChange),
      ...describeLosses(difference.losses),
      ...describeGains(difference.gains, 'would gain'),
    ];
    // Whoever is asked must see it, wherever the output goes.
    await (json || asks ? terminal.note(lines) : terminal.print(lines));
    if (asks) await terminal.note(describeWarnings(difference));
    return !asks || terminal.ask(`Make ${tally(difference)}?`);
  };
  const result = await terminator.importPolicy(source, {
    ...authorOf(flags, shell.env),
    ...{ format, encoding, dryRun, prune, trustKeys, matchUsers },
    confirm: prune ? confirm : undefined,
    onProgress: (progress) => terminal.progress(describeProgress(progress)),
  });

  const { changes, losses, gains, applied } = result;
  if (!dryRun && !applied && changes.length > 0)
    throw new TerminatorError('IMPORT_CANCELLED', 'The import was called off. Nothing was changed.');
  await terminal.result(json, result, () => {
    if (changes.length === 0) return ['Nothing to change: the database agrees with the file.'];
    const lost = losses.length > 0 || prune ? describeLosses(losses) : [];
    if (dryRun)
      return [
        ...changes.map(describeChange),
        ...lost,
        ...describeGains(gains, 'would gain'),
        `Would make ${tally(result)}. Nothing was changed.`,
      ];
    const warning =
      !prune && losses.length > 0 ? [`${counted(losses.length, 'performer')} lost access.`] : [];
    return [`Made ${tally(result)}.`, ...warning, ...(prune ? [] : describeGains(gains, 'gained'))];
  });
  await terminal.note(describeWarnings(result));
}

async function exportFile(invocation: Invocation, { format, definitionsOnly }: ExportOptions): Promise<void> {
  const { terminator } = await invocation.connect();
  invocation.terminal.progress('Exporting');
  await invocation.terminal.document(await terminator.exportPolicy({ format, definitionsOnly }));
}

export function addPolicyCommands(invocation: Invocation): void {
  invocation
    .command('export', 'print the policy to standard output', [
      'export > backup.yaml',
      'export --definitions-only > policy.yaml',
      'export --format csv > grants.csv',
    ])
    .addOption(choice('--format <format>', 'yaml by default', FORMATS))
    .option('--definitions-only', 'leave out performers, and what belongs to a tenant or a record')
    .action((flags: ExportOptions) => exportFile(invocation, flags));

  const command = invocation
    .command('import <file>', 'apply a policy file in one transaction; - reads standard input', [
      'import policy.yaml --dry-run',
      'import policy.yaml --prune --reason "Release 12"',
      'import grants.csv --encoding windows-1251',
    ])
    .addOption(choice('--format <format>', 'told from the contents by default', FORMATS))
    .addOption(valued('--encoding <name>', 'for a file that is not in Unicode or Windows-1252'))
    .option('--dry-run', 'print the difference, and change nothing')
    .option('--prune', 'also remove what the file no longer has; first says who would lose access')
    .option('--yes', 'do not ask before pruning in a terminal')
    .option('--trust-keys', "take performer#KEY without a fingerprint to mean this database's performer")
    .option('--match-users', "take an exported user to be this database's user with the same value");
  withAuthor(command)
    .addOption(jsonOption())
    .action((file: string, flags: ImportFlags) => importFile(invocation, file, flags));
}
