import { digest } from '../connection/quote';
import { sql } from '../connection/sql';
import { columnIn } from './catalogue';
import type { Relation } from './catalogue';
import type { Declaration } from './declaration';
import { amount, doctorCommand, findingsAbout } from './findings';
import type { Finding, Plan, Planning } from './findings';
import { ensureIndex } from './indexes';
import { TableLinks } from './link-repair';
import {
  bringGroupsInStep,
  countGroupsOutOfStep,
  countOrphans,
  countStrayGroups,
  forgetOrphans,
  moveStrayGroups,
} from './record-repair';
import type { AppTable } from './registry';

interface Rows {
  readonly table: AppTable;
  readonly relation: Relation;
  readonly declared: Declaration | undefined;
  /** Its triggers are in order, so no new drift can arise. */
  readonly isWired: boolean;
  /** False while the stored ids are about to be rewritten or deleted. */
  readonly isSettled: boolean;
}

interface Repair {
  readonly finding: Finding;
  readonly run?: () => Promise<unknown>;
  /** The rows must be compared again before anything else is done. */
  readonly restarts?: boolean;
}

async function linkRepairs(
  { steps, isThorough }: Planning,
  { table, relation, declared }: Rows,
): Promise<Repair[]> {
  const { type } = table;
  const { repair, offer } = findingsAbout(type);
  const links = new TableLinks(steps, table, relation);
  steps.progress(`Comparing the users in ${type} with their links`);
  const drift = await links.compare();
  const repairs: Repair[] = [];
  const add = (
    count: number,
    finding: (users: string) => Finding,
    run?: Repair['run'],
    restarts = true,
  ): void => {
    if (count > 0) repairs.push({ finding: finding(amount(count, 'user')), ...(run && { run }), restarts });
  };

  add(drift.misnamed, (users) => ({
    ...offer(
      'USERS_WITHOUT_PERFORMERS',
      `For ${users}, ${type}.${String(table.performerColumn)} holds the key of a performer that does not exist, or is another user's.`,
      isThorough
        ? 'They get new performers, without grants. To keep their grants, first restore the performers with "terminator import".'
        : `Restore the performers first ("npx terminator import"), or give those users new ones with ${doctorCommand(steps.db.schema)}.`,
    ),
    blocks: !isThorough,
  }));
  // A link that a replica marked may belong to a row under another key.
  const mayHaveMoved = drift.unlinked > 0 && table.performerColumn !== null;
  add(
    mayHaveMoved ? drift.orphans : drift.liveOrphans,
    (users) => repair('USERS_GONE', `${users} left ${type} while triggers were off.`, 'They are locked out.'),
    () => links.lockOutOrphans(),
    false,
  );
  add(
    drift.unlinked + drift.outdated,
    (users) =>
      repair(
        'USERS_UNLINKED',
        `The links of ${users} in ${type} are missing or out of date.`,
        'They are made, in batches.',
      ),
    () => links.fill(drift),
  );
  if (drift.unlinked === 0 && table.isUpgrading) {
    repairs.push({
      finding: repair('UPGRADE_UNFINISHED', `The upgrade of ${type} is not marked as done.`, 'It is.'),
      run: () =>
        steps.briefly(`finish ${type}`, (runner) =>
          runner.rows(
            sql`UPDATE ${runner.schema}.app_tables SET is_upgrading = false WHERE id = ${table.id}`,
          ),
        ),
      restarts: true,
    });
  }
  add(
    declared?.attached?.fillsEmptyLinks ? drift.empty : 0,
    (users) => repair('USERS_UNLINKED', `${users} in ${type} have no performer.`, 'They get new ones.'),
    () => links.removeEmpty(),
  );
  add(
    isThorough ? drift.orphans : 0,
    (users) =>
      offer(
        'ORPHANED_PERFORMERS',
        `${users} who left ${type} still have performers.`,
        'Those are deleted, with their grants.',
      ),
    () => links.removeOrphans(),
    false,
  );
  return repairs;
}

function indexRepairs({ steps, isThorough }: Planning, { table, relation }: Rows): Repair[] {
  const { type } = table;
  const { repair, offer, warning } = findingsAbout(type);
  const index = (column: string, isUnique: boolean) => () =>
    ensureIndex(steps, {
      schema: relation.schema,
      tableName: relation.tableName,
      name: `terminator_${digest(`${String(relation.oid)} ${relation.tableName} ${column}`)}`,
      definition: sql`(${sql.identifier(column)})`,
      isUnique,
    });
  const repairs: Repair[] = [];

  // PostgreSQL cannot make it unique across partitions. The links are.
  const copy = columnIn(relation, table.performerColumn);
  const isPartitioned = relation.kind === 'p';
  if (copy && !(isPartitioned ? copy.isIndexed : copy.isUnique)) {
    const finding = repair('INDEX_MISSING', `${type}.${copy.name} has no index.`, 'One is built.');
    repairs.push({ finding, run: index(copy.name, !isPartitioned) });
  }
  for (const column of new Set(isThorough ? table.parents.map((parent) => parent.column) : [])) {
    if (columnIn(relation, column)?.isIndexed !== false) continue;
    const problem = `${type}.${column} leads to a parent and has no index, so each list reads the whole table.`;
    repairs.push(
      isPartitioned
        ? {
            finding: warning(
              'PARENT_INDEX_MISSING',
              problem,
              'Build one on each partition, and then on the table.',
            ),
          }
        : {
            finding: offer('PARENT_INDEX_MISSING', problem, 'One is built, while writes go on.'),
            run: index(column, false),
          },
    );
  }
  return repairs;
}

/** A grant may be given ahead of its record, so `migrate()` warns of these, and only the doctor deletes them. */
async function recordRepairs({ steps, isThorough }: Planning, { table, relation }: Rows): Promise<Repair[]> {
  const count = await countOrphans(steps.runner, table, relation);
  if (count === 0) return [];
  const { offer, warning } = findingsAbout(table.type);
  const problem = `There are grants or denials on ${amount(count, 'record')} that ${table.type} does not have.`;
  if (!isThorough) {
    const remedy = `A new record with such an id would inherit them. Unless that is meant, run ${doctorCommand(steps.db.schema)}.`;
    return [{ finding: warning('ORPHANED_GRANTS', problem, remedy) }];
  }
  const finding = offer(
    'ORPHANED_GRANTS',
    problem,
    'They are deleted, so that a new record with such an id inherits nothing.',
  );
  const run = () =>
    steps.briefly(`clean up after ${table.type}`, (runner) => forgetOrphans(runner, table, relation));
  return [{ finding, run }];
}

async function groupRepairs({ steps }: Planning, { table, relation }: Rows): Promise<Repair[]> {
  const count = await countStrayGroups(steps.runner, table, relation);
  if (count === 0) return [];
  const finding = findingsAbout(table.type).repair(
    'GROUP_TENANT_CHANGED',
    `The groups of ${amount(count, 'record')} in ${table.type} are in another tenant than their records.`,
    'They move to the tenant of their record.',
  );
  const run = () =>
    steps.briefly(`move the groups of ${table.type}`, (runner) => moveStrayGroups(runner, table, relation));
  return [{ finding, run }];
}

async function dormancyRepairs({ steps }: Planning, { table, relation }: Rows): Promise<Repair[]> {
  const count = await countGroupsOutOfStep(steps.runner, table, relation);
  if (count === 0) return [];
  const finding = findingsAbout(table.type).repair(
    'GROUP_DELETION_MISSED',
    `The groups of ${amount(count, 'record')} in ${table.type} have missed a soft deletion or a restore.`,
    'They follow their records.',
  );
  const run = () =>
    steps.briefly(`update the groups of ${table.type}`, (runner) =>
      bringGroupsInStep(runner, table, relation),
    );
  return [{ finding, run }];
}

/** Compares a table's rows with the links and grants. */
export async function planRows(planning: Planning, rows: Rows): Promise<Plan> {
  const { table, relation, isWired, isSettled } = rows;
  const { type } = table;
  const { isThorough } = planning;
  const repairs: Repair[] = [];
  // Before its triggers are in place, the rows are read only for a report, or if they could stand in the way.
  const mayRefuse = columnIn(relation, table.performerColumn) !== undefined;
  if (relation.hidesRows && isThorough) {
    const problem = `This role cannot see every row of ${type}, so they were not compared.`;
    repairs.push({ finding: findingsAbout(type).warning('ROWS_HIDDEN', problem, 'Use a role that can.') });
  } else if (!relation.hidesRows && isSettled) {
    if (table.isAttached && (isWired || isThorough || mayRefuse))
      repairs.push(...(await linkRepairs(planning, rows)));
    if (table.tenantColumn !== null) repairs.push(...(await groupRepairs(planning, rows)));
    if (table.isTracked && table.keyColumns.length > 0)
      repairs.push(...(await dormancyRepairs(planning, rows)));
    if (table.isTracked && (isWired || isThorough)) repairs.push(...(await recordRepairs(planning, rows)));
  }
  repairs.push(...indexRepairs(planning, rows));

  const isHeldBack = (finding: Finding): boolean =>
    finding.mendedBy === 'doctor' && planning.wasShown?.(finding) === false;
  return {
    type,
    findings: repairs.map(({ finding }) => finding),
    async apply() {
      for (const { finding, run, restarts } of repairs) {
        if (isHeldBack(finding)) return false;
        await run?.();
        if (run && restarts) return true;
      }
      return false;
    },
  };
}
