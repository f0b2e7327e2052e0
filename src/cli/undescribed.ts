import type { SqlRunner } from '../store/connection/sql-runner';
import { listUndescribedTables } from '../store/schema/unfinished-upgrade';
import type { Terminal } from './terminal';
import { word } from './wording';

/** The command has no models, so it knows of a table only what an app's `migrate()` has stored. True if it warned. */
export async function warnOfUndescribed(terminal: Terminal, runner: SqlRunner): Promise<boolean> {
  const types = await listUndescribedTables(runner);
  if (types.length === 0) return false;
  await terminal.note(
    `warning: No app's migrate() has described ${types.map((type) => word(type)).join(', ')} since the upgrade from 0.1.0. ` +
      'Until one does, this command knows nothing of soft deletion, tenants or parents there, and may allow what the app refuses. ' +
      'Call await terminator.migrate() in the app.',
  );
  return true;
}
