import { SCHEMA_VERSION } from '../../../models/migrations';
import type { IdType } from '../../../models/migrations/migration';
import { SetupError } from '../../base/errors';
import { typeName } from '../../logic/records/table';
import { openDatabase, reconcileTables } from '../../features/instance/setup';
import { applyMigrations } from '../../store/schema/migrate';
import { describeFinding } from '../../store/schema/reconcile';
import { Steps } from '../../store/schema/steps';
import { countRows, createDatabase, listWiredTables } from '../../store/schema/status';
import { driverErrorOf } from '../../store/connection/sql-runner';
import { describeAddress } from '../database-url';
import type { Invocation } from '../invocation';
import { idTypeOption, jsonOption } from '../options';
import { warnOfUndescribed } from '../undescribed';
import { counted } from '../wording';

/** True if this run created it. */
async function ensureDatabase(invocation: Invocation): Promise<boolean> {
  try {
    await invocation.schemaState();
    return false;
  } catch (error) {
    if (!(error instanceof SetupError) || error.code !== 'NO_DATABASE') throw error;
  }
  const { address } = invocation.url;
  const createFrom = (database: string): Promise<boolean> =>
    createDatabase(openDatabase(invocation.pool(database), {}).runner(null), address.database);
  try {
    return await createFrom('postgres').catch((error: unknown) => {
      if (driverErrorOf(error).code !== '3D000') throw error;
      return createFrom('template1');
    });
  } catch (error) {
    throw new SetupError(
      'NO_DATABASE',
      `Cannot create the database ${describeAddress(address)}: ${(error as Error).message}. Have an administrator create it.`,
    );
  }
}

async function setup(invocation: Invocation, flags: { idType?: IdType; json?: boolean }): Promise<void> {
  const { terminal, schema } = invocation;
  terminal.progress('Setting up');
  const createdDatabase = await ensureDatabase(invocation);
  const state = await invocation.schemaState();
  const idType = flags.idType ?? state?.idType ?? 'integer';
  if (state?.idType && state.idType !== idType) {
    throw new SetupError(
      'ID_TYPE_MISMATCH',
      `The schema "${schema}" has ${state.idType} keys, and that cannot change. Leave out --id-type, or choose another --schema.`,
    );
  }
  const { db } = invocation.instance(idType).core;
  const left = await Steps.run(
    db,
    { transaction: null, progress: terminal.progress.bind(terminal) },
    async (steps) => {
      await applyMigrations(steps);
      return reconcileTables(steps, []);
    },
  );
  for (const finding of left) await terminal.note(`warning: ${describeFinding(finding)}`);
  await warnOfUndescribed(terminal, db.runner(null));

  const migrated = (state?.version ?? 0) < SCHEMA_VERSION;
  const version = Math.max(state?.version ?? 0, SCHEMA_VERSION);
  await terminal.result(flags.json, { createdDatabase, migrated, schema, version, idType }, () => [
    ...(createdDatabase ? [`Created the database ${describeAddress(invocation.url.address)}.`] : []),
    `The schema "${schema}" is ${migrated ? 'now' : 'already'} at version ${version}, with ${idType} keys.`,
  ]);
}

async function status(invocation: Invocation, { json }: { json?: boolean }): Promise<void> {
  const { terminal, schema } = invocation;
  const { runner } = await invocation.connect();
  const { idType } = runner;
  terminal.progress('Counting');
  const version = (await invocation.schemaState())?.version;
  const counts = await countRows(runner);
  const wired = await listWiredTables(runner);
  const tables = (purpose: string): string[] => wired.filter((t) => t.purpose === purpose).map(typeName);
  const [attached, tracked] = [tables('attach'), tables('track')];
  const { address } = invocation.url;

  await terminal.result(json, { ...address, schema, version, idType, counts, attached, tracked }, () =>
    Object.entries({
      Database: describeAddress(address),
      Schema: `"${schema}", up to date at version ${String(version)}, with ${idType} keys`,
      Defined: `${counted(counts.abilities, 'ability', 'abilities')}, ${counted(counts.roles, 'role')}, ${counted(counts.plans, 'plan')}`,
      Performers: counts.performers.toLocaleString('en-US'),
      Grants: `${counted(counts.grants, 'grant')} and ${counted(counts.denials, 'denial')}, of which ${counts.expired.toLocaleString('en-US')} expired`,
      'Audit log': counted(counts.auditEntries, 'entry', 'entries'),
      Attached: attached.join(', ') || 'no table',
      Tracked: tracked.join(', ') || 'no table',
    }).map(([label, value]) => label.padEnd(12) + value),
  );
}

export function addSetupCommands(invocation: Invocation): void {
  invocation
    .command('setup', 'create the database if it is missing, and migrate the schema', [
      'setup',
      'setup --id-type uuid --schema access',
    ])
    .addOption(idTypeOption())
    .addOption(jsonOption())
    .action((flags: object) => setup(invocation, flags));

  invocation
    .command('status', 'say what is stored; fails unless the schema is up to date', [
      'status',
      'status --json',
    ])
    .addOption(jsonOption())
    .action((flags: object) => status(invocation, flags));
}
