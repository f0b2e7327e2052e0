import { columnType } from '../../logic/records/column-types';
import { quoteName, quoteTable } from '../connection/quote';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import { columnIn } from './catalogue';
import type { Relation } from './catalogue';
import type { Declaration } from './declaration';
import { doctorCommand, findingsAbout } from './findings';
import type { Finding, Plan, Planning } from './findings';
import { changeKey, forgetOrphans, forgetRows, readStake } from './record-repair';
import { isSameTable, listAppTables, nextTableId, saveAppTable } from './registry';
import type { AppTable } from './registry';
import { planRows } from './row-plan';
import { compareTriggers, dropUnusedFunctions } from './triggers';
import { findLostLinks } from './unfinished-upgrade';
import { storedKeyIn, wantedTable } from './wanted-table';

/** A table whose identity is settled. */
export interface Target {
  /** The registry's row, if it has one. */
  readonly stored: AppTable | undefined;
  /** What is known of it, under the type that it is to have. */
  readonly known: AppTable;
  readonly relation: Relation;
  readonly declared: Declaration | undefined;
  /** What settling it takes, to be done together with the change of triggers. */
  readonly findings?: readonly Finding[];
  readonly first?: (runner: SqlRunner) => Promise<unknown>;
}

export function askAboutRows({ steps }: Planning, type: string, code: string, problem: string): Finding {
  const { schema } = steps.db;
  return findingsAbout(type).refusal(
    code,
    problem,
    `If each id still means the same row, run ${doctorCommand(schema, 'same-rows', type)}. ` +
      `If not, run ${doctorCommand(schema, 'new-rows', type)}, and the rows start without grants.`,
  );
}

/** False if another process has changed the table's row since it was read. */
export async function isUnchanged(
  runner: SqlRunner,
  type: string,
  stored: AppTable | undefined,
): Promise<boolean> {
  const present = (await listAppTables(runner)).find((table) => table.type === (stored?.type ?? type));
  return isSameTable(present, stored);
}

/** `text` keeps the spelling of every other type. */
function keepsSpelling(from: string, to: string): boolean {
  const [earlier, later] = [columnType(from)?.key, columnType(to)?.key];
  return from === '' || from === to || later === 'text' || (earlier !== undefined && earlier === later);
}

async function planKey(
  planning: Planning,
  { known, relation }: Target,
  table: AppTable,
): Promise<Pick<Target, 'findings' | 'first'>> {
  const { type, keyColumns } = table;
  const { repair } = findingsAbout(type);
  const stored = storedKeyIn(relation, known);
  if (known.keyColumns.length === 0) return {};
  if (stored && stored.join() !== keyColumns.join()) {
    const problem = `The key of ${type} is now "${keyColumns.join('", "')}", and was "${stored.join('", "')}".`;
    const finding = relation.hidesRows
      ? findingsAbout(type).refusal('ROWS_HIDDEN', problem, 'Migrate as a role that sees all of its rows.')
      : repair('KEY_MOVED', problem, 'Grants and links follow their rows to the new key.');
    return { findings: [finding], first: (runner) => changeKey(runner, table, relation, stored) };
  }
  if (stored && keepsSpelling(known.keyType, table.keyType)) return {};

  const { hasRecords, hasLinks } = await readStake(planning.steps.runner, known);
  if (!hasRecords && !hasLinks) return {};
  const problem = stored
    ? `The key of ${type} was ${known.keyType}, and is now ${table.keyType}.`
    : `The key column of ${type} has been replaced by another.`;
  const choice = planning.choices.get(type);
  if (!choice) return { findings: [askAboutRows(planning, type, 'KEY_REPLACED', problem)] };
  if (choice === 'same-rows')
    return { findings: [repair('KEY_REPLACED', problem, 'Grants and links stay as they are.')] };
  return {
    findings: [
      repair('KEY_REPLACED', problem, "The grants on its records, and its users' performers, are deleted."),
    ],
    first: (runner) => forgetRows(runner, known),
  };
}

function columnChanges({ idType }: SqlRunner, table: AppTable, relation: Relation): string[] {
  if (table.performerColumn === null) return [];
  const alter = `ALTER TABLE ${quoteTable(relation)}`;
  const column = columnIn(relation, table.performerColumn);
  if (!column) return [`${alter} ADD COLUMN IF NOT EXISTS ${quoteName(table.performerColumn)} ${idType}`];
  // The link does the work of the first version's foreign key, which would be checked before the performer is made.
  return column.foreignKeys.map(({ name }) => `${alter} DROP CONSTRAINT IF EXISTS ${quoteName(name)}`);
}

/** The column as it will be once it has been added. */
function withCopy(relation: Relation, { performerColumn }: AppTable, { idType }: SqlRunner): Relation {
  if (performerColumn === null || columnIn(relation, performerColumn)) return relation;
  const type = { integer: 'int4', bigint: 'int8', uuid: 'uuid' }[idType];
  const column = {
    name: performerColumn,
    number: 0,
    type,
    isExact: true,
    isUnique: false,
    isIndexed: false,
    foreignKeys: [],
  };
  return { ...relation, columns: [...relation.columns, column] };
}

/** First the registry, the column and the triggers, in one short transaction. The rows are seen to in a later round. */
export async function planTable(planning: Planning, target: Target): Promise<Plan> {
  const { steps } = planning;
  const { stored, known, relation, declared } = target;
  const { type } = known;
  const { repair, refusal } = findingsAbout(type);
  const { table: wanted, findings } = wantedTable(relation, known, declared, steps.db.idType);
  findings.unshift(...(target.findings ?? []));
  if (findings.some(({ blocks }) => blocks)) return { type, findings };

  const lost = await findLostLinks(planning, wanted, relation);
  if (lost) findings.push(lost);
  if (lost?.blocks) return { type, findings };
  const table = lost ? { ...wanted, isUpgrading: false } : wanted;

  const key = await planKey(planning, target, table);
  findings.push(...(key.findings ?? []));
  const wiring = { runner: steps.runner, table, relation: withCopy(relation, table, steps.runner) };
  const changes = compareTriggers(wiring);
  const columns = columnChanges(steps.runner, table, relation);
  const hasDdl = changes.triggers.length + columns.length > 0;
  const isCurrent = !hasDdl && changes.functions.length === 0 && isSameTable(stored, table);

  const rows = await planRows(planning, {
    table,
    relation,
    declared,
    isWired: isCurrent,
    isSettled: !key.first,
  });
  if (isCurrent && !target.first) return { ...rows, findings: [...findings, ...rows.findings] };

  if (table.isAttached && !stored?.isAttached && relation.hidesRows && relation.pages > 0) {
    findings.push(
      refusal(
        'ROWS_HIDDEN',
        `This role cannot see every user in ${type}.`,
        'Migrate once as a role that can, such as one with BYPASSRLS.',
      ),
    );
  }
  const wasWatched = known.isTracked && !changes.wereOff;
  const sweeps = known.isTracked && !wasWatched && !relation.hidesRows;
  if (!stored)
    findings.push(
      repair('TABLE_NEW', `${type} is not in the registry.`, 'It is recorded, and gets its triggers.'),
    );
  else if (hasDdl) {
    const remedy = `They are put in order${sweeps ? ', and grants on records that have gone meanwhile are deleted' : ''}.`;
    findings.push(
      repair(
        'TRIGGERS_CHANGED',
        `The triggers or the performer column of ${type} are off, missing or out of date.`,
        remedy,
      ),
    );
  } else
    findings.push(
      repair(
        'TABLE_ALTERED',
        `${type} has been altered or restored since it was recorded.`,
        'The record is brought up to date.',
      ),
    );

  const wire = async (runner: SqlRunner): Promise<void> => {
    if (!(await isUnchanged(runner, type, stored))) return;
    const saved = { ...table, id: table.id || (await nextTableId(runner)) };
    const { functions, triggers } = compareTriggers({ ...wiring, table: saved });
    const on = sql.identifier(relation.schema, relation.tableName);
    if (hasDdl) await steps.displaceVacuum(runner, [on]);
    // Writers must not run the old functions after the grants have moved.
    await runner.script(sql`LOCK ${on} IN SHARE ROW EXCLUSIVE MODE`);
    await target.first?.(runner);
    await key.first?.(runner);
    await saveAppTable(runner, saved);
    if (sweeps) await forgetOrphans(runner, saved, relation);
    await runner.script([...functions, ...columns, ...triggers].join(';\n') || 'SELECT');
    await dropUnusedFunctions(runner);
  };
  return {
    type,
    findings: [...findings, ...rows.findings],
    async apply() {
      steps.progress(`Preparing ${type}`);
      await steps.briefly(`put triggers on ${type}`, wire);
      return true;
    },
  };
}
