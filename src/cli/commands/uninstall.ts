import { InvalidArgumentError, SetupError, TerminatorError } from '../../base/errors';
import { typeName } from '../../logic/records/table';
import { checkCompatible } from '../../store/connection/schema-state';
import { countRows } from '../../store/schema/status';
import { Steps } from '../../store/schema/steps';
import { readFootprint, uninstall } from '../../store/schema/uninstall';
import { describeAddress } from '../database-url';
import type { Invocation } from '../invocation';
import { jsonOption } from '../options';
import { counted } from '../wording';

interface Flags {
  readonly yes?: boolean;
  readonly dryRun?: boolean;
  readonly keepColumns?: boolean;
  readonly json?: boolean;
}

async function remove(invocation: Invocation, { yes, dryRun, keepColumns, json }: Flags): Promise<void> {
  const { terminal, schema } = invocation;
  const place = `The schema "${schema}" in ${describeAddress(invocation.url.address)}`;
  const state = await invocation.schemaState();
  if (!state) return terminal.result(json, { removed: false, schema }, () => [`${place} is not installed.`]);
  if (!state.idType)
    throw new SetupError(
      'SCHEMA_NOT_MIGRATED',
      `${place} has no record of its version. Run "terminator setup" first.`,
    );
  checkCompatible(schema, state.idType, state);

  const { core, runner } = invocation.instance(state.idType);
  const found = await readFootprint(core.db, runner, state.version ?? 0);
  if (found.dependents.length > 0) {
    throw new SetupError(
      'SCHEMA_IN_USE',
      [
        `${place} has things of the app's that depend on it. Drop or move them first:`,
        ...found.dependents,
      ].join('\n  '),
    );
  }
  const footprint = keepColumns ? { ...found, columns: [] } : found;
  const counts = await countRows(runner);
  const tables = footprint.tables.map(typeName);
  const columns = footprint.columns.map(({ table, name }) => `${typeName(table)}.${name}`);
  const lines = [
    `${place} goes, with ${counted(counts.performers, 'performer')}, ${counted(counts.grants, 'grant')}, ` +
      `${counted(counts.denials, 'denial')} and ${counted(counts.auditEntries, 'audit entry', 'audit entries')}.`,
    ...tables.map((table) => `The triggers on ${table} go.`),
    ...columns.map((column) => `The column ${column} goes.`),
  ];
  const result = { removed: !dryRun, schema, counts, tables, columns };
  if (dryRun) return terminal.result(json, result, () => [...lines, 'Nothing was changed.']);

  await terminal.note(lines);
  if (!yes && !terminal.isInteractive)
    throw new InvalidArgumentError(
      'This cannot be undone. Keep a copy with "terminator export", and then add --yes.',
    );
  if (!yes && !(await terminal.ask('This cannot be undone. Go on?')))
    throw new TerminatorError('UNINSTALL_CANCELLED', 'It was called off. Nothing was changed.');
  await Steps.run(core.db, { transaction: null, progress: terminal.progress.bind(terminal) }, (steps) =>
    uninstall(steps, footprint),
  );
  await terminal.result(json, result, () => ['Removed.']);
}

export function addUninstallCommand(invocation: Invocation): void {
  invocation
    .command('uninstall', "remove the schema, and the triggers and columns on the app's tables", [
      'uninstall --dry-run',
      'uninstall --yes --keep-columns',
    ])
    .option('--dry-run', 'only say what would go')
    .option('--keep-columns', 'leave each performerId column, as a plain column')
    .option('--yes', 'do not ask first')
    .addOption(jsonOption())
    .action((flags: Flags) => remove(invocation, flags));
}
