import { migrations } from '../../../models/migrations';
import { sql } from '../connection/sql';
import type { SqlRunner } from '../connection/sql-runner';
import type { Database } from '../connection/database';
import { amount, findingsAbout } from './findings';
import type { Plan } from './findings';
import type { Steps } from './steps';

const MODES = { O: '', A: 'ALWAYS', R: 'REPLICA' };

interface OwnTrigger {
  table: string;
  name: string;
  state: string;
}

/** The state that the migrations leave a trigger in, by its table and name, where that is not the usual one. */
function specialStates({ s, idType, channel }: Database): Map<string, keyof typeof MODES> {
  const source = migrations.map((migration) => migration.sql({ s, idType, channel })).join(';');
  const states = new Map<string, keyof typeof MODES>();
  for (const [, table = '', actions = ''] of source.matchAll(/ALTER TABLE \S+\.(\w+)\s([^;]*)/g)) {
    for (const [, mode, name = ''] of actions.matchAll(/ENABLE (ALWAYS|REPLICA) TRIGGER (\w+)/g))
      states.set(`${table} ${name}`, mode === 'ALWAYS' ? 'A' : 'R');
  }
  return states;
}

/** `pg_restore --disable-triggers` leaves every trigger in the usual state, and a failed load leaves them off. */
export async function planOwnSchema(steps: Steps): Promise<Plan> {
  const { schema, s } = steps.runner;
  const states = specialStates(steps.db);
  const wantedState = ({ table, name }: OwnTrigger) => states.get(`${table} ${name}`) ?? 'O';
  const triggers = await steps.runner.rows<OwnTrigger>(sql`
    SELECT c.relname AS table, t.tgname AS name, t.tgenabled::text AS state
    FROM pg_trigger t JOIN pg_class c ON c.oid = t.tgrelid JOIN pg_proc p ON p.oid = t.tgfoid
    WHERE c.relnamespace = ${s}::regnamespace AND (p.pronamespace = c.relnamespace OR t.tgisinternal)`);
  const wrong = triggers.filter((trigger) => trigger.state !== wantedState(trigger));
  if (wrong.length === 0) return { type: '', findings: [] };

  const enable = async (runner: SqlRunner): Promise<void> => {
    for (const trigger of wrong) {
      await runner.script(sql`ALTER TABLE ${schema}.${sql.identifier(trigger.table)}
        ENABLE ${sql.raw(MODES[wantedState(trigger)])} TRIGGER ${sql.identifier(trigger.name)}`);
    }
    await runner.script(sql`SELECT ${schema}.announce_everything()`);
  };
  const tables = [...new Set(wrong.map(({ table }) => table))].sort().join(', ');
  const finding = findingsAbout(null).repair(
    'OWN_TRIGGERS_CHANGED',
    `The library's own tables (${tables}) have ${amount(wrong.length, 'trigger')} switched off or lowered.`,
    'They are switched on, and every cache is dropped.',
  );
  return {
    type: '',
    findings: [finding],
    apply: () => steps.briefly('switch triggers on', enable).then(() => false),
  };
}
