import { parseTypeName, typeName } from '../../logic/records/table';
import type { SqlRunner } from '../connection/sql-runner';
import { columnIn, isTable } from './catalogue';
import type { Relation } from './catalogue';
import type { Choice } from './declaration';
import { doctorCommand, findingsAbout } from './findings';
import type { Plan, Planning } from './findings';
import { TableLinks } from './link-repair';
import { idOnTriggers } from './locate';
import type { Located } from './locate';
import { forgetRows, isEmpty, lockOutUsers, readStake, removeLinks, renameType } from './record-repair';
import { blankTable, removeAppTable } from './registry';
import type { AppTable } from './registry';
import { askAboutRows, isUnchanged, planTable } from './table-plan';
import { dropAllTriggers, dropUnusedFunctions } from './triggers';
import { wantedTable } from './wanted-table';

type Known = Located & { readonly known: AppTable };

const KINDS: Record<string, string> = { v: 'a view', m: 'a materialized view', f: 'a foreign table' };

const storedOf = (known: AppTable): AppTable | undefined => (known.id === 0 ? undefined : known);

async function unwire(runner: SqlRunner, relation: Relation | undefined): Promise<void> {
  for (const statement of relation ? dropAllTriggers(runner, relation) : []) await runner.script(statement);
}

function planView({ type }: Located, { kind }: Relation): Plan {
  const finding = findingsAbout(type).refusal(
    'NOT_A_TABLE',
    `${type} is ${KINDS[kind] ?? 'no table'}, so no trigger can tell when its rows are deleted, and a new row would inherit an old one's access.`,
    'Attach or track a model of the table beneath it, and grant on that.',
  );
  return { type, findings: [finding] };
}

function planNew(planning: Planning, located: Located, all: readonly Located[]): Plan | Promise<Plan> {
  const { type, named, declared } = located;
  const { warning, refusal } = findingsAbout(type);
  if (!named) {
    const remedy =
      "It gets its triggers when sync() makes it, or at the next migrate(). Check the model's tableName and schema.";
    return { type, findings: [warning('TABLE_MISSING', `There is no table ${type}.`, remedy)] };
  }
  if (!isTable(named)) return planView(located, named);

  const other = all.find((each) => each !== located && (each.home ?? each.named) === named);
  // The plan of its former name takes it over.
  if (other?.home && !(other.declared && other.named === named)) return { type, findings: [] };
  if (other?.declared) {
    const problem = `${type} and ${other.type} are one table, and a denial under one name would not hold under the other.`;
    return { type, findings: [refusal('TABLE_NAMED_TWICE', problem, 'Give both models the same schema.')] };
  }
  // The id on its triggers leads to its links, if the registry has been emptied.
  const id = idOnTriggers(named) ?? 0;
  const known = { ...blankTable(type, named), id: all.some((each) => each.known?.id === id) ? 0 : id };
  return planTable(planning, { stored: undefined, known, relation: named, declared });
}

function planForgetting({ steps }: Planning, { type, known, home }: Known): Plan {
  const remedy = home
    ? 'Its triggers and links are removed. Performers and grants stay.'
    : "The grants on its records, and its users' performers, are deleted.";
  const forget = async (runner: SqlRunner): Promise<void> => {
    await unwire(runner, home);
    await (home ? removeLinks : forgetRows)(runner, known);
    await removeAppTable(runner, known.id);
    await dropUnusedFunctions(runner);
  };
  return {
    type,
    findings: [findingsAbout(type).repair('TABLE_FORGOTTEN', `${type} is to be forgotten.`, remedy)],
    apply: () => steps.briefly(`forget ${type}`, forget).then(() => true),
  };
}

function planDropped({ steps }: Planning, { type, known }: Known): Plan {
  const finding = findingsAbout(type).warning(
    'TABLE_MISSING',
    `The table ${type} has been dropped. Its grants are kept${known.isAttached ? ', and its users locked out' : ''}.`,
    `Restore it, or run ${doctorCommand(steps.db.schema, 'forget', type)}.`,
  );
  const lockOut = async (runner: SqlRunner): Promise<void> => {
    if (await isUnchanged(runner, type, known)) await lockOutUsers(runner, known);
  };
  return {
    type,
    findings: [finding],
    apply: () => steps.briefly(`lock out the users of ${type}`, lockOut).then(() => false),
  };
}

/** The table has another name or schema, or its model names it in another way. */
function planRenamed(
  planning: Planning,
  located: Known,
  home: Relation,
  all: readonly Located[],
): Plan | Promise<Plan> {
  const { type, known } = located;
  const successor = all.find((each) => !each.known && each.named === home);
  const isUnqualified = parseTypeName(type).schema === undefined && home.schema === known.schema;
  const next = successor?.type ?? typeName(isUnqualified ? { tableName: home.tableName } : home);
  const { repair, refusal } = findingsAbout(type);
  const problem = `The table ${type} is now ${next}.`;

  if (all.some((each) => each.known && each !== located && each.type === next)) {
    const remedy = `Run ${doctorCommand(planning.steps.db.schema, 'forget', next)} first, or rename one table at a time.`;
    return {
      type,
      findings: [refusal('TABLE_RENAMED', `${problem} That name has grants of its own.`, remedy)],
    };
  }
  if (located.declared && !successor && !isTable(located.named)) {
    const remedy = "Change the model's tableName or schema to match, or rename the table back.";
    return {
      type,
      findings: [refusal('TABLE_RENAMED', `${problem} Its model still has the old name.`, remedy)],
    };
  }
  return planTable(planning, {
    stored: storedOf(known),
    known: { ...known, type: next },
    relation: home,
    declared: successor?.declared,
    findings: [repair('TABLE_RENAMED', problem, 'Its grants, denials and links follow it.')],
    first: (runner) => (next === type ? Promise.resolve() : renameType(runner, type, next)),
  }).then((plan) =>
    plan.findings.some(({ blocks }) => blocks) || !successor ? plan : { ...plan, type: next },
  );
}

/** Undefined unless only one answer can be right. */
async function inferChoice(
  { steps }: Planning,
  located: Known,
  named: Relation,
): Promise<Choice | undefined> {
  const { known, home, declared } = located;
  // Another search path, as with a schema for each tenant: both tables are in use.
  if (home?.schema === known.schema && home.tableName === known.tableName && known.id !== 0) return undefined;
  const stake = await readStake(steps.runner, known);
  const hasRecords = known.isTracked && (home ? stake.hasType : stake.hasRecords);
  const hasUsers = stake.hasLinks || known.isUpgrading;
  if (!hasRecords && !hasUsers) return 'same-rows';
  if (!home && (await isEmpty(steps.runner, named))) return 'new-rows';

  const { table, findings } = wantedTable(named, known, declared, steps.db.idType);
  const isComparable = columnIn(named, table.performerColumn) && !named.hidesRows && findings.length === 0;
  if (!isComparable) return undefined;
  const { linked, confirmed, empty } = await new TableLinks(steps, table, named).compare();
  return confirmed > 0 && confirmed + empty === linked ? 'same-rows' : undefined;
}

/** Another table has taken the name: a copy that was swapped in, or one that was made anew. */
async function planReplaced(
  planning: Planning,
  located: Known,
  named: Relation,
  all: readonly Located[],
): Promise<Plan> {
  const { type, known, home, declared } = located;
  const { repair, refusal } = findingsAbout(type);
  const problem = home
    ? `${type} is another table than it was, and the earlier one is now ${typeName(home)}.`
    : `${type} has been dropped and made anew.`;
  const owner = all.find((each) => each.home === named);
  if (owner) {
    const remedy = `Run ${doctorCommand(planning.steps.db.schema, 'forget', type)}, and those of ${owner.type} move to its name.`;
    return {
      type,
      findings: [
        refusal(
          'TABLE_REPLACED',
          `${type} is the table that was ${owner.type}, and both have grants.`,
          remedy,
        ),
      ],
    };
  }

  const choice = planning.choices.get(type) ?? (await inferChoice(planning, located, named));
  if (!choice) return { type, findings: [askAboutRows(planning, type, 'TABLE_REPLACED', problem)] };
  if (choice === 'new-rows' && home) return planRenamed(planning, located, home, all);

  const isSame = choice === 'same-rows';
  const remedy = isSame
    ? 'Grants and links stay with the name, and the triggers move to it.'
    : "The grants on the earlier records, and the earlier users' performers, are deleted.";
  return planTable(planning, {
    stored: storedOf(known),
    // Its columns have other numbers, and ids that are about to be deleted belong to no key.
    known: { ...known, relation: 0, ...(!isSame && { keyColumns: [], isUpgrading: false }) },
    relation: named,
    declared,
    findings: [repair('TABLE_REPLACED', problem, remedy)],
    first: (runner) => (isSame ? unwire(runner, home) : forgetRows(runner, known)),
  });
}

/** Settles which table the grants under a name are about, and plans the rest for that table. */
export function planIdentity(
  planning: Planning,
  located: Located,
  all: readonly Located[],
): Plan | Promise<Plan> {
  const { known, home, named, declared } = located;
  if (!known) return planNew(planning, located, all);
  const settled = { ...located, known };
  if (planning.choices.get(known.type) === 'forget') return planForgetting(planning, settled);

  const hasNewType = !declared && all.some((each) => !each.known && each.named === home);
  if (home && home === named && !hasNewType)
    return planTable(planning, { stored: storedOf(known), known, relation: home, declared });
  if (isTable(named) && named !== home) return planReplaced(planning, settled, named, all);
  if (home) return planRenamed(planning, settled, home, all);
  return named ? planView(located, named) : planDropped(planning, settled);
}
