import { SCHEMA_VERSION } from '../../../models/migrations';
import { SetupError } from '../../base/errors';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { Catalogue, columnIn } from './catalogue';
import type { RealColumn, Relation } from './catalogue';
import type { Declaration } from './declaration';
import { doctorCommand, findingsAbout } from './findings';
import type { Finding, Planning } from './findings';
import { TableLinks } from './link-repair';
import { locateTables } from './locate';
import { readSchemaState } from './migrate';
import { listAppTables } from './registry';
import type { AppTable } from './registry';
import type { Steps } from './steps';

/** Only the first version's column has this key, and it goes when the table gets its new triggers. */
const isOriginal = ({ foreignKeys }: RealColumn): boolean => foreignKeys.some((key) => key.isToPerformers);

async function hasLostLinks(steps: Steps, table: AppTable, relation: Relation): Promise<boolean> {
  const column = columnIn(relation, table.performerColumn);
  if (relation.hidesRows) return !column && relation.pages > 0;
  if (column) {
    if (isOriginal(column)) return false;
    const filled = await steps.runner.rows(sql`
      SELECT true FROM ${sql.identifier(relation.schema, relation.tableName)}
      WHERE ${sql.identifier(column.name)} IS NOT NULL LIMIT 1`);
    if (filled.length > 0) return false;
  }
  const { unlinked, linked, empty } = await new TableLinks(steps, table, relation).compare();
  // An empty column was added anew, unless it may be the original with every performer deleted.
  return unlinked > 0 && (!column || table.id === 0 || linked > empty);
}

/** A finding if the first version's column went before every user was linked. It blocks until a person has chosen. */
export async function findLostLinks(
  { steps, choices }: Planning,
  table: AppTable,
  relation: Relation,
): Promise<Finding | undefined> {
  if (!table.isUpgrading || !(await hasLostLinks(steps, table, relation))) return undefined;
  const { type } = table;
  const { refusal, repair } = findingsAbout(type);
  const problem = `The column in which 0.1.0 kept the performers of ${type} is gone or empty, and the upgrade had not linked every user yet.`;
  if (choices.get(type) === 'new-rows') {
    const remedy = 'Users without a link get new performers. The earlier performers and their grants stay.';
    return repair('PERFORMER_COLUMN_LOST', problem, remedy);
  }
  return refusal(
    'PERFORMER_COLUMN_LOST',
    problem,
    "To keep their access, restore the column from a backup while the table's triggers are disabled, and migrate again. " +
      `To give those users new performers, without grants, run ${doctorCommand(steps.db.schema, 'new-rows', type)}.`,
  );
}

/** Throws if a table that keeps only these columns would no longer tell which performer is whose. */
export async function requireLinksKept(
  steps: Steps,
  declared: Declaration,
  kept: readonly string[],
): Promise<void> {
  const { runner, db } = steps;
  const version = (await readSchemaState(runner))?.version ?? 0;
  if (version === 0) return;
  const registry = version < SCHEMA_VERSION ? [] : await listAppTables(runner);
  const catalogue = await Catalogue.read(runner, [...registry, declared]);
  const relation = catalogue.at(declared);
  if (!relation) return;
  const all = locateTables(registry, catalogue, [declared]);
  const { known } =
    all.find(({ home }) => home === relation) ?? all.find(({ named }) => named === relation) ?? {};
  const column =
    columnIn(relation, known?.performerColumn) ??
    (known?.id
      ? undefined
      : ['performerId', 'performer_id']
          .map((name) => columnIn(relation, name))
          .find((it) => it && isOriginal(it)));
  if (!column || kept.some((name) => columnIn(relation, name) === column)) return;

  if (known?.id && !known.isUpgrading) {
    // Rows that were loaded without triggers name their performers in the column alone.
    const isComparable = !relation.hidesRows && known.keyColumns.every((name) => columnIn(relation, name));
    if (!isComparable || (await new TableLinks(steps, known, relation).compare()).unlinked === 0) return;
  }
  const where = db.schema === 'terminator' ? '' : ` --schema ${db.schema}`;
  throw new SetupError(
    'USERS_UNLINKED',
    `sync() would drop ${declared.type}.${column.name}, which is still the only record of which performer is whose. ` +
      `First call await terminator.migrate(), or run "npx terminator setup${where}". ` +
      'While servers of 0.1.0 run, keep the column with sync({ alter: { drop: false } }).',
  );
}

/** The tables that are known only from the first version's triggers, whether or not they are in the registry yet. */
export async function listUndescribedTables(runner: SqlRunner): Promise<string[]> {
  const registry = await listAppTables(runner);
  return locateTables(registry, await Catalogue.read(runner, registry), [])
    .filter(({ known }) => known?.isDescribed === false)
    .map(({ type }) => type)
    .sort();
}
