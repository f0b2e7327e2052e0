import { SetupError } from '../../base/errors';
import { typeName } from '../../logic/records/table';
import { Catalogue } from './catalogue';
import type { Relation } from './catalogue';
import type { Declaration } from './declaration';
import { findingsAbout } from './findings';
import type { Finding, Plan, Planning } from './findings';
import { planIdentity } from './identity-plan';
import { idOnTriggers, locateTables } from './locate';
import type { Located } from './locate';
import { planOwnSchema } from './own-schema';
import { listAppTables } from './registry';
import { dropAllTriggers, dropUnusedFunctions } from './triggers';

/** Wiring, linking and indexing take a round each, and a busy table may need a few more passes. */
const MOST_ROUNDS = 30;

export interface Reconciling extends Planning {
  readonly declarations: readonly Declaration[];
  /** Only this table is compared. */
  readonly only?: string;
}

/** Triggers on a retired copy, or on a partition that was detached. */
function planStray({ steps }: Planning, relation: Relation, all: readonly Located[]): Plan {
  const type = typeName(relation);
  const { repair, warning } = findingsAbout(type);
  const id = idOnTriggers(relation);
  if (id !== undefined && !all.some(({ known }) => known?.id === id)) {
    const problem = `${type} has the library's triggers, and is not in its registry.`;
    return {
      type,
      findings: [warning('TABLE_UNKNOWN', problem, 'Call migrate() in the app that attaches or tracks it.')],
    };
  }
  const remove = () =>
    steps.briefly(`remove triggers from ${type}`, async (runner) => {
      await runner.script(dropAllTriggers(runner, relation).join(';'));
      await dropUnusedFunctions(runner);
      return false;
    });
  const finding = repair(
    'STRAY_TRIGGERS',
    `${type} has triggers that belong to another table.`,
    'They are removed.',
  );
  return { type, findings: [finding], apply: remove };
}

async function planAll(reconciling: Reconciling, done: ReadonlySet<string>): Promise<Plan[]> {
  const { steps, declarations, only } = reconciling;
  const registry = await listAppTables(steps.runner);
  const catalogue = await Catalogue.read(steps.runner, [...registry, ...declarations]);
  const all = locateTables(registry, catalogue, declarations);
  const wanted = all.find(({ type }) => type === only);
  const isDue = ({ type, home }: Located): boolean =>
    !done.has(type) &&
    (only === undefined || type === only || (home !== undefined && home === wanted?.named));

  const plans: Plan[] = [];
  for (const located of all.filter(isDue)) plans.push(await planIdentity(reconciling, located, all));
  if (only !== undefined) return plans;

  const inUse = new Set(all.flatMap(({ home, named }) => [home, named]));
  const partitions = new Set([...inUse].flatMap((relation) => relation?.partitions.map(typeName) ?? []));
  const strays = catalogue.relations.filter(
    (relation) => relation.triggers.length > 0 && !inUse.has(relation) && !partitions.has(typeName(relation)),
  );
  const others = [
    await planOwnSchema(steps),
    ...strays.map((relation) => planStray(reconciling, relation, all)),
  ];
  return [...others.filter(({ type }) => !done.has(type)), ...plans];
}

/** Compares the registry, the catalogue and the models, and changes nothing. */
export async function inspect(reconciling: Reconciling): Promise<Finding[]> {
  return (await planAll(reconciling, new Set())).flatMap(({ findings }) => findings);
}

export function describeFinding({ problem, remedy }: Finding): string {
  return `${problem} ${remedy}`;
}

/**
 * Repairs what has one right repair, and resolves to what is left. If `refuses` holds for a finding that blocks,
 * it throws before anything else in that round is changed.
 */
export async function reconcile(
  reconciling: Reconciling,
  refuses: (finding: Finding) => boolean,
): Promise<Finding[]> {
  const done = new Set<string>();
  const left = new Map<string, Finding>();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const plans = await planAll(reconciling, done);
    const findings = plans.flatMap((plan) => plan.findings);
    const refusals = findings.filter((finding) => finding.blocks && refuses(finding));
    if (refusals[0]) throw new SetupError(refusals[0].code, refusals.map(describeFinding).join('\n'));
    for (const finding of findings)
      if (finding.mendedBy === 'you' || finding.blocks) left.set(finding.problem, finding);

    const unfinished = new Set<string>();
    for (const { type, findings: own, apply } of plans) {
      if (!own.some(({ blocks }) => blocks) && (await apply?.())) unfinished.add(type);
    }
    if (unfinished.size === 0) return [...left.values()];
    // Without a plan of its own, a table waits for that of another.
    for (const { type, apply } of plans) if (apply && !unfinished.has(type)) done.add(type);
  }
  throw new SetupError(
    'TABLE_BUSY',
    "The app's tables kept changing while they were being prepared. Run this again.",
  );
}
