import type { TableName } from '../../logic/records/table';
import { quoteName, quoteTable, quoteText } from '../connection/quote';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import type { RealTrigger, Relation } from './catalogue';
import { copyFunction, mainFunction, needsRowTriggers, triggerName } from './trigger-functions';
import type { Wiring } from './trigger-functions';

interface Trigger {
  readonly name: string;
  /** None names a column: PostgreSQL would then refuse to alter its type, and sync({ alter: true }) would fail. */
  readonly event: string;
  readonly each: string;
  readonly functionName: string;
  /** It also fires under session_replication_role = replica. */
  readonly isAlways: boolean;
}

export interface TriggerChanges {
  /** Functions to replace, which locks no table. */
  readonly functions: readonly string[];
  readonly triggers: readonly string[];
  /** Rows may have come or gone unnoticed. */
  readonly wereOff: boolean;
}

export const ON_PARTITION = 'truncate partition';

export function functionNameOf(id: number): string {
  return `app_table_${String(id)}`;
}

function triggersFor({ runner: { s }, table, relation }: Wiring): Trigger[] {
  const functionName = functionNameOf(table.id);
  const trigger = (purpose: string, event: string, each: string, isAlways = table.isAttached): Trigger => ({
    name: triggerName(s, purpose),
    event,
    each,
    functionName,
    isAlways,
  });
  const isByRow = needsRowTriggers(relation);
  const seeing = (rows: string): string =>
    isByRow ? 'FOR EACH ROW' : `REFERENCING ${rows} TABLE AS changed FOR EACH STATEMENT`;
  // It has the name of the first version's, which does the same job: a server of that version replaces it.
  const copy = trigger('link', 'BEFORE INSERT OR UPDATE', 'FOR EACH ROW', false);

  return [
    trigger('update', 'AFTER UPDATE', 'FOR EACH ROW'),
    trigger('delete', 'AFTER DELETE', seeing('OLD')),
    trigger('truncate', 'AFTER TRUNCATE', 'FOR EACH STATEMENT'),
    ...(isByRow ? [trigger('move', 'BEFORE UPDATE', 'FOR EACH ROW')] : []),
    ...(table.isAttached ? [trigger('insert', 'AFTER INSERT', seeing('NEW'), false)] : []),
    ...(table.performerColumn ? [{ ...copy, functionName: `${functionName}_copy` }] : []),
  ];
}

export function dropTriggers(table: TableName, triggers: readonly Pick<RealTrigger, 'name'>[]): string[] {
  return triggers.map(({ name }) => `DROP TRIGGER IF EXISTS ${quoteName(name)} ON ${quoteTable(table)}`);
}

/** Those of a table, and those that its partitions do not inherit from it. */
export function dropAllTriggers({ s }: Wiring['runner'], relation: Relation): string[] {
  const ofPartitions = relation.partitions.flatMap((partition) =>
    dropTriggers(partition, [{ name: triggerName(s, ON_PARTITION) }]),
  );
  return [...dropTriggers(relation, relation.triggers), ...ofPartitions];
}

/** The DDL that would make the table's triggers what they should be. None if they are. */
export function compareTriggers(wiring: Wiring): TriggerChanges {
  const { runner, table, relation } = wiring;
  const { s } = runner;
  const main = functionNameOf(table.id);
  const bodies = new Map([[main, mainFunction(wiring)]]);
  if (table.performerColumn) bodies.set(`${main}_copy`, copyFunction(wiring, table.performerColumn));
  // As their owner, so that whoever may write to the app's table needs no rights on ours.
  const functions = [...bodies]
    .filter(([name, body]) => !relation.triggers.some((it) => it.functionName === name && it.source === body))
    .map(
      ([name, body]) => `
        CREATE OR REPLACE FUNCTION ${s}.${name}() RETURNS trigger LANGUAGE plpgsql
        SECURITY DEFINER SET search_path = pg_catalog, pg_temp ${name === main ? 'SET jit = off' : ''} AS ${quoteText(body)};
        REVOKE ALL ON FUNCTION ${s}.${name} FROM PUBLIC`,
    );

  const create = (on: TableName, { name, event, each, functionName, isAlways }: Trigger): string => `
    CREATE OR REPLACE TRIGGER ${quoteName(name)} ${event} ON ${quoteTable(on)} ${each} EXECUTE FUNCTION ${s}.${functionName}();
    ALTER TABLE ${quoteTable(on)} ENABLE ${isAlways ? 'ALWAYS' : ''} TRIGGER ${quoteName(name)}`;
  const isOff = ({ state }: Pick<RealTrigger, 'state'>): boolean => state === 'D' || state === 'R';
  const inPartitions = relation.partitions.flatMap(({ triggers }) => triggers);
  const isSound = ({ name, functionName, isAlways }: Trigger): boolean =>
    relation.triggers.some(
      (it) => it.name === name && it.functionName === functionName && it.state === (isAlways ? 'A' : 'O'),
    ) && !inPartitions.some((it) => it.name === name && isOff(it));

  const wanted = triggersFor(wiring);
  const onPartition: Trigger = {
    name: triggerName(s, ON_PARTITION),
    event: 'BEFORE TRUNCATE',
    each: 'FOR EACH STATEMENT',
    functionName: main,
    isAlways: table.isAttached,
  };
  const names = [onPartition, ...wanted].map(({ name }) => name);
  const triggers = [
    ...dropTriggers(
      relation,
      relation.triggers.filter(({ name }) => !names.includes(name)),
    ),
    ...wanted.filter((trigger) => !isSound(trigger)).map((trigger) => create(relation, trigger)),
    ...relation.partitions
      .filter((partition) => !partition.triggers.some((it) => it.name === onPartition.name && !isOff(it)))
      .map((partition) => create(partition, onPartition)),
  ];
  const deleting = [triggerName(s, 'delete'), triggerName(s, 'forget')];
  const wereOff =
    [...relation.triggers, ...inPartitions].some(isOff) ||
    !relation.triggers.some(({ name }) => deleting.includes(name));
  return { functions, triggers, wereOff };
}

/** Those of tables that were dropped or forgotten, and those of the first version. */
export async function dropUnusedFunctions(runner: SqlRunner): Promise<void> {
  const unused = await runner.rows<{ name: string }>(sql`
    SELECT proname AS name FROM pg_proc p
    WHERE pronamespace = ${runner.s}::regnamespace AND proname ~ '^((attach|track)_[0-9a-f]{16}|app_table_[0-9]+(_copy)?)$'
      AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgfoid = p.oid)`);
  for (const { name } of unused)
    await runner.script(sql`DROP FUNCTION ${runner.schema}.${sql.identifier(name)}`);
}
