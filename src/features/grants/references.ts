import type { Definition, Key } from '../../../models';
import { checkCount, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf, isPattern, NAME_KINDS, PLURALS } from '../../base/names';
import type { AbilityOrPattern, NameKind, PlanName, RoleName } from '../../base/names';
import { addressOf } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { isHolderKind } from '../../logic/access/kinds';
import { NamedGroup } from '../../logic/records/group-reference';
import type { GroupReference } from '../../logic/records/group-reference';
import { toGroup } from '../groups/stored-groups';
import { isRowOf, performerIdsOf } from '../performers/subject';
import type { Subject } from '../instance/subject';
import { findIds, putDefinitions, unknownNameError } from '../../store/tables/definitions';
import type { SqlRunner } from '../../store/connection/sql-runner';

/** A role or plan by name, as `role()` and `plan()` give it. */
export interface BundleReference {
  readonly kind: 'role' | 'plan';
  readonly name: string;
}

/** Who is granted something: a subject, a group, a role or a plan. */
export type Holder = Subject | GroupReference | BundleReference | Definition;

/** What is granted: an ability's name or a pattern, a role, a plan, or membership of a group. */
export type Target = AbilityOrPattern | GroupReference | BundleReference | Definition;

export interface NameReference {
  readonly kind: NameKind;
  readonly name: string;
}

export type HolderReference = BundleReference | GroupInfo | { readonly kind: 'performer'; readonly id: Key };
export type TargetReference = NameReference | GroupInfo;

/** Only what role() and plan() made is a reference: a request's body could have the same shape. */
const made = new WeakSet<object>();

function bundle(kind: 'role' | 'plan', name: string): BundleReference {
  const reference = Object.freeze({ kind, name: checkNameOf(kind, name) });
  made.add(reference);
  return reference;
}

/** Names a role, as a holder or a target. */
export function role(name: RoleName): BundleReference {
  return bundle('role', name);
}

/** Names a plan, as a holder or a target. */
export function plan(name: PlanName): BundleReference {
  return bundle('plan', name);
}

function toNameReference(core: Core, value: unknown): NameReference | undefined {
  if (made.has(value as object)) return value as BundleReference;
  const kind = NAME_KINDS.find((each) => isRowOf(core, PLURALS[each], value));
  if (!kind) return undefined;
  const { isNewRecord, identifier } = value as Definition;
  if (isNewRecord) throw new InvalidArgumentError(`This ${kind} has not been saved.`);
  return { kind, name: checkNameOf(kind, identifier) };
}

/** One text for each holder and target, as the audit log has it. */
export function textOf(reference: HolderReference | TargetReference): string {
  if (reference.kind === 'performer') return `performer:${String(reference.id)}`;
  return `${reference.kind}:${reference.kind === 'group' ? addressOf(reference) : reference.name}`;
}

function distinct<Reference extends HolderReference | TargetReference>(references: Reference[]): Reference[] {
  return [...new Map(references.map((reference) => [textOf(reference), reference])).values()];
}

/** Without repeats, and with the subjects last. */
export async function toHolders(
  core: Core,
  given: readonly unknown[],
  runner: SqlRunner,
): Promise<HolderReference[]> {
  const [holders, subjects]: [HolderReference[], unknown[]] = [[], []];
  for (const holder of given) {
    const named =
      holder instanceof NamedGroup ? await toGroup(core, holder, runner) : toNameReference(core, holder);
    if (!named) subjects.push(holder);
    else if (isHolderKind(named.kind)) holders.push(named as HolderReference);
    else
      throw new InvalidArgumentError('An ability holds nothing. Pass a subject, a group, a role or a plan.');
  }
  const ids = subjects.length > 0 ? await performerIdsOf(core, subjects, runner) : [];
  return distinct([...holders, ...ids.map((id) => ({ kind: 'performer', id }) as const)]);
}

export async function toHolder(core: Core, holder: unknown, runner: SqlRunner): Promise<HolderReference> {
  return (await toHolders(core, [holder], runner))[0] as HolderReference;
}

function toNamedTarget(core: Core, target: unknown): NameReference {
  if (typeof target === 'string') return { kind: 'ability', name: checkNameOf('ability', target) };
  const named = toNameReference(core, target);
  if (named) return named;
  throw new InvalidArgumentError(
    `Expected an ability's name, role(name), plan(name) or group(name), but got ${show(target)}.`,
  );
}

/** Without repeats. */
export async function toTargets(core: Core, given: unknown, runner: SqlRunner): Promise<TargetReference[]> {
  const list: readonly unknown[] = Array.isArray(given) ? given : [given];
  checkCount('targets', list.length, LIMITS.batch);
  const targets: TargetReference[] = [];
  for (const target of list)
    targets.push(
      target instanceof NamedGroup ? await toGroup(core, target, runner) : toNamedTarget(core, target),
    );
  return distinct(targets);
}

/** The keys of names. */
export class NameIds {
  private constructor(private readonly ids: Record<NameKind, ReadonlyMap<string, string>>) {}

  /** Throws for a name that was never defined. Patterns need no definition, and are added if asked. */
  static async find(
    runner: SqlRunner,
    names: Iterable<NameReference>,
    { addPatterns = false } = {},
  ): Promise<NameIds> {
    const wanted: Record<NameKind, Set<string>> = { ability: new Set(), role: new Set(), plan: new Set() };
    for (const { kind, name } of names) wanted[kind].add(name);
    const patterns = new Set([...wanted.ability].filter(isPattern));
    if (addPatterns)
      await putDefinitions(
        runner,
        'ability',
        [...patterns].map((identifier) => ({ identifier })),
      );

    const ids: Record<NameKind, Map<string, string>> = {
      ability: new Map(),
      role: new Map(),
      plan: new Map(),
    };
    for (const kind of NAME_KINDS) {
      ids[kind] = await findIds(runner, kind, wanted[kind]);
      for (const name of wanted[kind]) {
        const mayBeAbsent = kind === 'ability' && patterns.has(name) && !addPatterns;
        if (!ids[kind].has(name) && !mayBeAbsent) throw await unknownReference(runner, kind, name);
      }
    }
    return new NameIds(ids);
  }

  has({ kind, name }: NameReference): boolean {
    return this.ids[kind].has(name);
  }

  of<Kind extends NameKind>({ kind, name }: { kind: Kind; name: string }): { kind: Kind; id: string } {
    const id = this.ids[kind].get(name);
    if (id === undefined) throw new Error(`The ${kind} ${show(name)} was not looked up.`);
    return { kind, id };
  }
}

/** A bare name is an ability's, so a role or plan is easily taken for one. */
async function unknownReference(runner: SqlRunner, kind: NameKind, name: string): Promise<Error> {
  const error = await unknownNameError(runner, kind, name);
  for (const other of ['role', 'plan'] as const) {
    if (other !== kind && (await findIds(runner, other, [name])).size > 0)
      error.message += ` There is a ${other} of that name, which is written ${other}(${show(name)}).`;
  }
  return error;
}
