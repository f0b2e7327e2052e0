import type { Model, ModelStatic } from 'sequelize';
import type { Effect, EntityKey } from '../../access/grant';
import type { Ancestor, Scope } from '../../access/meaning';
import type { Hop } from '../../records/associations';
import type { AttachedModel } from '../../records/attached';
import type { Filter } from '../../records/row-filter';

/** A row's primary key as text, a value for each of its columns. */
export type RowKey = readonly string[];

/** From a row of `model` along the hops, to the rows that pass `filter`. Without hops, that is the row itself. */
export interface Path {
  readonly model: ModelStatic<Model>;
  readonly hops: readonly (Hop & { readonly filter: Filter })[];
  readonly filter: Filter;
}

/** A path whose filter reads the row of one of these users. */
export interface UserPath extends Path {
  readonly users: AttachedModel;
  /** Tells it from the other paths of one question. */
  readonly id: number;
}

/** The performers whom a grant, or a denial, of one of the targets reaches in this scope. */
export interface Holders extends Scope {
  readonly type: 'holders';
  readonly targets: readonly string[];
  readonly effect: Effect;
  /** To be one of them counts against a performer, so dormant memberships lead here too. */
  readonly isAgainst: boolean;
  readonly tenant: string | null;
}

/** The performers of the users for whom the path leads somewhere from one of these rows. */
export interface Users {
  readonly type: 'users';
  readonly path: UserPath;
  readonly origins: readonly RowKey[];
}

/** A set of performers, as plain data: `true` is all of them. `Open` stands for parts that are yet to be filled in. */
export type Audience<Open = never> =
  | boolean
  | { readonly type: 'anyOf' | 'allOf'; readonly parts: readonly Audience<Open>[] }
  | { readonly type: 'not'; readonly part: Audience<Open> }
  | Holders
  | Users
  | { readonly type: 'usersOf'; readonly users: AttachedModel }
  | { readonly type: 'open'; readonly open: Open };

export function complement<Open>(audience: Audience<Open>): Audience<Open> {
  if (typeof audience === 'boolean') return !audience;
  if (audience.type === 'not') return audience.part;
  if (!('parts' in audience)) return { type: 'not', part: audience };
  return joinAudiences(audience.type === 'anyOf' ? 'allOf' : 'anyOf', audience.parts.map(complement));
}

export function joinAudiences<Open>(
  type: 'anyOf' | 'allOf',
  given: readonly Audience<Open>[],
): Audience<Open> {
  const decisive = type === 'anyOf';
  if (given.includes(decisive)) return decisive;
  const parts = given.flatMap((part) =>
    typeof part === 'boolean' ? [] : part.type === type ? part.parts : [part],
  );
  return parts.length > 1 ? { type, parts } : (parts[0] ?? !decisive);
}

/** The same text for the same set, or undefined if a part of it is open. */
export function textOf(audience: Audience<unknown>): string | undefined {
  if (typeof audience === 'boolean') return String(audience);
  switch (audience.type) {
    case 'open':
      return undefined;
    case 'holders':
      return JSON.stringify([kindOf(audience), placesOf([audience])]);
    case 'users':
      return JSON.stringify([audience.path.id, audience.origins]);
    case 'usersOf':
      return JSON.stringify(audience.users.type);
    default: {
      const texts = ('parts' in audience ? audience.parts : [audience.part]).map(textOf);
      return texts.includes(undefined) ? undefined : `${audience.type}(${texts.join()})`;
    }
  }
}

/** Holders of one kind differ only in the records that they are about. */
export function kindOf({ targets, effect, isAgainst, tenant, entityKey, isCovered }: Holders): string {
  return JSON.stringify([targets, effect, isAgainst, tenant, entityKey !== undefined, isCovered === true]);
}

/** The records and types whose grants count for some holders of one kind, each once. */
export function placesOf(all: readonly Holders[]): EntityKey[] {
  const places = new Map<string, EntityKey>();
  for (const { entityKey, ancestors = [], effect } of all) {
    const own: Ancestor[] = entityKey ? [entityKey, ...ancestors] : [];
    for (const { type, id, deniesOnly } of own)
      if (effect === 'deny' || !deniesOnly) places.set(JSON.stringify([type, id]), { type, id });
  }
  return [...places.values()];
}

export function onPlaces(holders: Holders, [entityKey, ...ancestors]: readonly EntityKey[]): Holders {
  return { ...holders, entityKey, ancestors };
}

export function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): [Item, ...Item[]][] {
  const groups = new Map<unknown, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

type Varying = Holders | Users;

/** Those with the same text can be asked about as one. */
function likenessOf(varying: Varying): unknown {
  if (varying.type === 'users') return varying.path.id;
  return varying.entityKey ? kindOf(varying) : [varying.effect, varying.tenant];
}

function merge([first, ...others]: readonly [Varying, ...Varying[]]): Varying {
  if (first.type === 'users')
    return { ...first, origins: [first, ...(others as Users[])].flatMap(({ origins }) => origins) };
  const all = [first, ...(others as Holders[])];
  if (first.entityKey) return onPlaces(first, placesOf(all));
  return { ...first, targets: [...new Set(all.flatMap(({ targets }) => targets))] };
}

/** Parts a set into what is likely to differ from record to record, and what else it demands. */
function splitOff(audience: Audience): { varying: Varying | undefined; rest: readonly Audience[] } {
  const parts = typeof audience === 'object' && audience.type === 'allOf' ? audience.parts : [audience];
  const candidates = parts.filter(
    (part): part is Varying => typeof part === 'object' && (part.type === 'users' || part.type === 'holders'),
  );
  const varying = candidates.findLast((part) => part.type === 'users' || part.entityKey) ?? candidates.at(-1);
  return { varying, rest: parts.filter((part) => part !== varying) };
}

/** Any of these, with the same question about many records asked once about them all. */
export function unite(given: readonly Audience[]): Audience {
  const whole = joinAudiences('anyOf', given);
  if (typeof whole === 'boolean' || whole.type !== 'anyOf') return whole;
  const groups = groupBy(whole.parts.map(splitOff), ({ varying, rest }) =>
    JSON.stringify([varying && likenessOf(varying), rest.map(textOf)]),
  );
  const united = groups.map(([{ varying, rest }, ...others]) => {
    const merged = !varying || merge([varying, ...others.flatMap((other) => other.varying ?? [])]);
    return joinAudiences('allOf', [merged, ...rest]);
  });
  return joinAudiences('anyOf', united);
}
