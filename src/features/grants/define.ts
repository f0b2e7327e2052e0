import type { Limit } from '../../logic/access/grant';
import type { GroupInfo } from '../../logic/access/group';
import { isModelClass, NamedEntity } from '../../logic/records/entity';
import { toNamedGroup } from '../../logic/records/group-reference';
import type { Entity } from '../../logic/records/types';
import { checkCount, checkOptions, checkText, isPlainObject, isStorable, show } from '../../base/arguments';
import { requireWholeTable } from '../../logic/records/whole-type';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf, isPattern, NAME_KINDS, PLURALS, toDisplayName } from '../../base/names';
import type { NameKind } from '../../base/names';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
import { putDefinitions } from '../../store/tables/definitions';
import type { DefinitionRow } from '../../store/tables/definitions';
import { changeGrants } from '../../store/tables/grants';
import { putGroups } from '../../store/tables/groups';
import type { NewGroup } from '../../store/tables/groups';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { lockUntilCommit } from '../../store/schema/migrate';
import { Ends } from './ends';
import type { BundleReference, NameReference } from './references';
import { checkPresent, toLimit } from './terms';

export { toDisplayName };

export interface RoleDefinition {
  /** For display. `null` clears it. */
  readonly name?: string | null;
  /** Defined names, or patterns. A limit is set only when the grant is new. */
  readonly abilities?: readonly (
    string | { readonly identifier: string; readonly limit?: number | Limit | null }
  )[];
  /** Names of the same kind: roles for a role, plans for a plan. */
  readonly inherits?: readonly string[];
}

export interface PlanDefinition extends RoleDefinition {
  /** The app's own fields for a pricing page, such as a price. Any JSON object; `null` clears it. */
  readonly display?: Readonly<Record<string, unknown>> | null;
}

export interface GroupDefinition extends Omit<RoleDefinition, 'inherits'> {
  readonly roles?: readonly string[];
  readonly plans?: readonly string[];
}

export interface AbilityDefinition {
  readonly identifier: string;
  /** For display. `null` clears it. */
  readonly name?: string | null;
  /**
   * Models, or `entity('table')`. Whoever has the ability without `on` then has it on every record of these.
   * It replaces the stored list. Left out, that stays.
   */
  readonly covers?: readonly Entity[];
}

export interface Definitions {
  readonly abilities?: readonly (string | AbilityDefinition)[];
  readonly groups?: Readonly<Record<string, GroupDefinition>>;
  readonly roles?: Readonly<Record<string, RoleDefinition>>;
  readonly plans?: Readonly<Record<string, PlanDefinition>>;
}

interface Link {
  readonly holder: BundleReference | GroupInfo;
  readonly target: NameReference;
  readonly limit?: Limit | null;
}

function listOf<T>(what: string, list: readonly T[] | undefined): readonly T[] {
  const given: unknown = list;
  if (given !== undefined && !Array.isArray(given))
    throw new InvalidArgumentError(`${what} must be an array, but is ${show(list)}.`);
  checkCount('definitions', list?.length ?? 0, LIMITS.definitions);
  return list ?? [];
}

/** A plan's display fields as JSON text. */
export function toDisplay(display: unknown): string | undefined {
  if (display === undefined) return undefined;
  const refusal = new InvalidArgumentError(
    `A plan's display must be a JSON object, at most ${LIMITS.displayDepth} levels deep, without NUL or half a surrogate pair.`,
  );
  if (display !== null && !isPlainObject(display)) throw refusal;
  let json: string;
  const depths = new Map<unknown, number>();
  try {
    json = JSON.stringify(display, function (this: unknown, key, value: unknown) {
      if (!isStorable(key) || (typeof value === 'string' && !isStorable(value))) throw refusal;
      if (typeof value !== 'object' || value === null) return value;
      const depth = (depths.get(this) ?? 0) + 1;
      if (depth > LIMITS.displayDepth) throw refusal;
      depths.set(value, depth);
      return value;
    });
  } catch {
    throw refusal;
  }
  return checkText("A plan's display", json, LIMITS.display);
}

function toCovers(ability: string, covers: readonly unknown[] | undefined): readonly unknown[] {
  if (isPattern(ability))
    throw new InvalidArgumentError(
      `The pattern ${show(ability)} takes no "covers". Give it to each ability.`,
    );
  for (const type of listOf(`"covers" of ${show(ability)}`, covers)) {
    if (!isModelClass(type) && !(type instanceof NamedEntity && type.id === null)) {
      throw new InvalidArgumentError(
        `"covers" of ${show(ability)} takes models or entity('table'), but got ${show(type)}.`,
      );
    }
  }
  return covers ?? [];
}

function sectionOf<T>(name: string, section: Readonly<Record<string, T>> | undefined): [string, T][] {
  if (!isPlainObject(section ?? {}))
    throw new InvalidArgumentError(`"${name}" must be an object like { name: {} }, but is ${show(section)}.`);
  return Object.entries(section ?? {});
}

/** Checks the whole argument before anything is written. */
class Wanted {
  readonly rows: Record<NameKind, Map<string, DefinitionRow>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };
  readonly groups: NewGroup[] = [];
  /** By ability, as given. */
  readonly covers = new Map<string, readonly unknown[]>();
  readonly links: Link[] = [];
  /** One checked reference for each name, however many roles list it. */
  readonly references: Record<NameKind, Map<unknown, NameReference>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };

  constructor(definitions: Definitions) {
    checkOptions('define()', definitions, ['abilities', 'roles', 'plans', 'groups']);
    for (const given of listOf('"abilities"', definitions.abilities)) {
      const ability: AbilityDefinition = typeof given === 'string' ? { identifier: given } : given;
      checkOptions('an ability', ability, ['identifier', 'name', 'covers']);
      const identifier = checkNameOf('ability', ability.identifier);
      const name =
        ability.name === undefined ? this.rows.ability.get(identifier)?.name : toDisplayName(ability.name);
      this.rows.ability.set(identifier, { identifier, name });
      if (ability.covers !== undefined) this.covers.set(identifier, toCovers(identifier, ability.covers));
    }
    for (const kind of ['role', 'plan'] as const) {
      for (const [name, bundle] of sectionOf(PLURALS[kind], definitions[PLURALS[kind]]))
        this.#addBundle(kind, name, bundle);
    }
    for (const [name, group] of sectionOf('groups', definitions.groups)) this.#addGroup(name, group);
  }

  #addBundle(kind: 'role' | 'plan', identifier: string, bundle: PlanDefinition): void {
    const what = `the ${kind} ${show(identifier)}`;
    checkOptions(what, bundle, ['name', 'abilities', 'inherits', ...(kind === 'plan' ? ['display'] : [])]);
    const holder = this.#reference(kind, identifier) as BundleReference;
    this.rows[kind].set(identifier, {
      identifier,
      name: toDisplayName(bundle.name),
      display: toDisplay(bundle.display),
    });

    this.#addAbilities(what, holder, bundle.abilities);
    this.#addNames(`"inherits" of ${what}`, holder, kind, bundle.inherits);
  }

  #addGroup(identifier: string, definition: GroupDefinition): void {
    const what = `the group ${show(identifier)}`;
    checkOptions(what, definition, ['name', 'abilities', 'roles', 'plans']);
    const group = toNamedGroup(identifier, null);
    this.groups.push({ group, name: toDisplayName(definition.name) });
    this.#addAbilities(what, group, definition.abilities);
    this.#addNames(`"roles" of ${what}`, group, 'role', definition.roles);
    this.#addNames(`"plans" of ${what}`, group, 'plan', definition.plans);
  }

  #addAbilities(what: string, holder: Link['holder'], abilities: RoleDefinition['abilities']): void {
    for (const ability of listOf(`"abilities" of ${what}`, abilities)) {
      if (typeof ability === 'string') {
        this.links.push({ holder, target: this.#reference('ability', ability) });
      } else {
        checkOptions(`an ability of ${what}`, ability, ['identifier', 'limit']);
        checkPresent(ability);
        this.links.push({
          holder,
          target: this.#reference('ability', ability.identifier),
          limit: toLimit(ability.limit),
        });
      }
    }
  }

  #addNames(
    what: string,
    holder: Link['holder'],
    kind: NameKind,
    names: readonly string[] | undefined,
  ): void {
    for (const name of listOf(what, names)) this.links.push({ holder, target: this.#reference(kind, name) });
    checkCount('grants in one define()', this.links.length, LIMITS.definitions);
  }

  #reference(kind: NameKind, name: unknown): NameReference {
    let reference = this.references[kind].get(name);
    if (!reference) this.references[kind].set(name, (reference = { kind, name: checkNameOf(kind, name) }));
    return reference;
  }
}

async function typesOf(core: Core, runner: SqlRunner, covers: readonly unknown[]): Promise<string[]> {
  const types = new Set<string>();
  covers.forEach(requireWholeTable);
  for (const given of covers) types.add((await core.entities.of(given, runner.transaction)).type);
  return [...types].sort();
}

export async function define(core: Core, definitions: Definitions, options: WriteOptions): Promise<void> {
  checkOptions('define()', options, WRITE_OPTIONS);
  const { rows, groups, covers, links, references } = new Wanted(definitions);

  await core.db.write(options, async (runner) => {
    await lockUntilCommit(runner, 'define');
    for (const [identifier, given] of covers)
      rows.ability.set(identifier, {
        ...rows.ability.get(identifier),
        identifier,
        covers: await typesOf(core, runner, given),
      });
    for (const kind of NAME_KINDS) await putDefinitions(runner, kind, [...rows[kind].values()]);
    await putGroups(runner, groups);

    const names = NAME_KINDS.flatMap((kind) => [...references[kind].values()]);
    const ends = await Ends.find(core, runner, [...names, ...groups.map(({ group }) => group)], 'add');
    const put = links.flatMap(({ limit, ...link }) => {
      const [holder, target] = [ends.of(link.holder), ends.of(link.target)];
      return holder && target
        ? { holder: holder.key, target: target.key, effect: 'allow' as const, limit }
        : [];
    });
    await changeGrants(runner, { put });
  });
}
