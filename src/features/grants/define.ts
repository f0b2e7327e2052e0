import type { Limit } from '../../logic/access/grant';
import { checkCount, checkOptions, checkText, isPlainObject, isStorable, show } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { checkNameOf, NAME_KINDS, PLURALS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
import { putDefinitions } from '../../store/tables/definitions';
import type { DefinitionRow } from '../../store/tables/definitions';
import { putGrants } from '../../store/tables/grants';
import { lockUntilCommit } from '../../store/schema/migrate';
import { NameIds } from './references';
import type { BundleReference, NameReference } from './references';
import { checkPresent, toLimit } from './terms';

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

export interface Definitions {
  readonly abilities?: readonly (string | { readonly identifier: string; readonly name?: string | null })[];
  readonly roles?: Readonly<Record<string, RoleDefinition>>;
  readonly plans?: Readonly<Record<string, PlanDefinition>>;
}

interface Link {
  readonly holder: BundleReference;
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

export function toDisplayName(name: unknown): string | null | undefined {
  return name === undefined || name === null ? name : checkText('The display name', name, LIMITS.prose);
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

/** Checks the whole argument before anything is written. */
class Wanted {
  readonly rows: Record<NameKind, Map<string, DefinitionRow>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };
  readonly links: Link[] = [];
  /** One checked reference for each name, however many roles list it. */
  readonly references: Record<NameKind, Map<unknown, NameReference>> = {
    ability: new Map(),
    role: new Map(),
    plan: new Map(),
  };

  constructor(definitions: Definitions) {
    checkOptions('define()', definitions, ['abilities', 'roles', 'plans']);
    for (const given of listOf('"abilities"', definitions.abilities)) {
      const ability = typeof given === 'string' ? { identifier: given } : given;
      checkOptions('an ability', ability, ['identifier', 'name']);
      const identifier = checkNameOf('ability', ability.identifier);
      const name =
        ability.name === undefined ? this.rows.ability.get(identifier)?.name : toDisplayName(ability.name);
      this.rows.ability.set(identifier, { identifier, name });
    }
    for (const kind of ['role', 'plan'] as const) {
      const bundles = definitions[PLURALS[kind]] ?? {};
      if (!isPlainObject(bundles)) {
        throw new InvalidArgumentError(
          `"${PLURALS[kind]}" must be an object like { name: {} }, but is ${show(bundles)}.`,
        );
      }
      for (const [name, bundle] of Object.entries(bundles)) this.#addBundle(kind, name, bundle);
    }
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

    for (const ability of listOf(`"abilities" of ${what}`, bundle.abilities)) {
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
    for (const parent of listOf(`"inherits" of ${what}`, bundle.inherits)) {
      this.links.push({ holder, target: this.#reference(kind, parent) });
    }
    checkCount('grants in one define()', this.links.length, LIMITS.definitions);
  }

  #reference(kind: NameKind, name: unknown): NameReference {
    let reference = this.references[kind].get(name);
    if (!reference) this.references[kind].set(name, (reference = { kind, name: checkNameOf(kind, name) }));
    return reference;
  }
}

export async function define(core: Core, definitions: Definitions, options: WriteOptions): Promise<void> {
  checkOptions('define()', options, WRITE_OPTIONS);
  const { rows, links, references } = new Wanted(definitions);

  await core.db.write(options, async (runner) => {
    await lockUntilCommit(runner, 'define');
    for (const kind of NAME_KINDS) await putDefinitions(runner, kind, [...rows[kind].values()]);
    const names = NAME_KINDS.flatMap((kind) => [...references[kind].values()]);
    const ids = await NameIds.find(runner, names, { addPatterns: true });
    await putGrants(
      runner,
      links.map(({ holder, target, limit }) => ({
        holder: ids.of(holder),
        target: ids.of(target),
        effect: 'allow',
        limit,
      })),
    );
  });
}
