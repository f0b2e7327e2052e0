import type { Definition, Key } from '../../../models';
import { checkCount, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf, isPattern, NAME_KINDS, PLURALS } from '../../base/names';
import type { AbilityOrPattern, NameKind, PlanName, RoleName } from '../../base/names';
import { isRowOf, requirePerformerId } from '../performers/subject';
import type { Subject } from '../instance/subject';
import { findIds, putDefinitions, unknownNameError } from '../../store/tables/definitions';
import type { GrantIdentity } from '../../store/tables/grants';
import type { SqlRunner } from '../../store/connection/sql-runner';

/** A role or plan by name, as `role()` and `plan()` give it. */
export interface BundleReference {
  readonly kind: 'role' | 'plan';
  readonly name: string;
}

/** Who is granted something: a subject, a role or a plan. */
export type Holder = Subject | BundleReference | Definition;

/** What is granted: an ability's name or a pattern, a role or a plan. */
export type Target = AbilityOrPattern | BundleReference | Definition;

export interface NameReference {
  readonly kind: NameKind;
  readonly name: string;
}

export type HolderReference = BundleReference | { readonly kind: 'performer'; readonly id: Key };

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

export async function toHolder(core: Core, holder: unknown, runner: SqlRunner): Promise<HolderReference> {
  const named = toNameReference(core, holder);
  if (!named) return { kind: 'performer', id: await requirePerformerId(core, holder, runner) };
  if (named.kind === 'ability')
    throw new InvalidArgumentError('An ability holds nothing. Pass a subject, a role or a plan.');
  return { kind: named.kind, name: named.name };
}

/** Without repeats. */
export function toTargets(core: Core, given: unknown): NameReference[] {
  const list: readonly unknown[] = Array.isArray(given) ? given : [given];
  checkCount('targets', list.length, LIMITS.batch);
  const targets = Array.from(list, (target): NameReference => {
    if (typeof target === 'string') return { kind: 'ability', name: checkNameOf('ability', target) };
    const named = toNameReference(core, target);
    if (named) return named;
    throw new InvalidArgumentError(
      `Expected an ability's name, role(name) or plan(name), but got ${show(target)}.`,
    );
  });
  return [...new Map(targets.map((target) => [`${target.kind}:${target.name}`, target])).values()];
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
    const wanted = { ability: new Set<string>(), role: new Set<string>(), plan: new Set<string>() };
    for (const { kind, name } of names) wanted[kind].add(name);
    const patterns = new Set([...wanted.ability].filter(isPattern));
    if (addPatterns)
      await putDefinitions(
        runner,
        'ability',
        [...patterns].map((identifier) => ({ identifier })),
      );

    const ids = {
      ability: new Map<string, string>(),
      role: new Map<string, string>(),
      plan: new Map<string, string>(),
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

  ofHolder(holder: HolderReference): GrantIdentity['holder'] {
    return holder.kind === 'performer' ? holder : this.of(holder);
  }
}

export function namesIn(holder: HolderReference): NameReference[] {
  return holder.kind === 'performer' ? [] : [holder];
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
