import { checkLabel, checkName, checkOptions, show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import type { GroupName, Tenant } from '../../base/names';
import { isBuiltIn, namedGroup, PUBLIC, SIGNED_IN } from '../access/group';
import type { GroupInfo } from '../access/group';
import { isRecord, NamedEntity } from './entity';
import type { Entity } from './types';

declare const isGroup: unique symbol;

/** Names a group, as `group()` gives it. */
export interface GroupReference {
  readonly [isGroup]: true;
}

/** Only an instance of this is a reference: a request's body could have the same shape. */
export class NamedGroup {
  readonly kind = 'group';

  /** `of` is the record whose group it is, or else `info` says which it is. */
  constructor(readonly which: { readonly info: GroupInfo } | { readonly of: unknown }) {
    Object.freeze(this);
  }
}

const reference = (which: NamedGroup['which']): GroupReference =>
  new NamedGroup(which) as unknown as GroupReference;

/** From what a list gives to what the calls take. */
export function referenceTo({ kind, name, tenant, record }: GroupInfo): GroupReference {
  return reference({ info: { kind, name, tenant, record } });
}

export function toNamedGroup(name: unknown, tenant: string | null): GroupInfo {
  const info = namedGroup(checkName("The group's name", name), tenant);
  if (isBuiltIn(info))
    throw new InvalidArgumentError(`The group ${show(name)} is built in. Write group.${info.name}.`);
  return info;
}

function toReference(given: unknown, ...rest: unknown[]): GroupReference {
  if (typeof given === 'string') {
    const options = rest.length === 0 ? {} : rest[0];
    checkOptions('group()', options, ['tenant']);
    // A tenant that went missing must not turn a tenant's group into the site's.
    const { tenant } = options as { tenant?: unknown };
    const hasTenant = 'tenant' in (options as object);
    return reference({ info: toNamedGroup(given, hasTenant ? checkLabel('The tenant', tenant) : null) });
  }
  if (!isRecord(given) && !(given instanceof NamedEntity && given.id !== null)) {
    throw new InvalidArgumentError(
      `group() takes a name, a Sequelize instance or entity(Model, id), but got ${show(given)}.`,
    );
  }
  // map() passes an index, which is no mistake.
  if (rest.length > 0 && typeof rest[0] !== 'number')
    throw new InvalidArgumentError("group() takes no options with a record: it has the record's tenant.");
  return reference({ of: given });
}

/** Names a group, as a holder, as a target, or for `inGroup`. */
export const group: {
  /** A tenant's own group, which `createGroup` made. */
  (name: string, options: { readonly tenant?: Tenant }): GroupReference;
  /** A group that `define` made. */
  (name: GroupName): GroupReference;
  /** The group of a tracked record. It needs no definition, and goes when the record does. */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- each has its own contract
  (record: Entity): GroupReference;
  /** Every performer. */
  readonly signedIn: GroupReference;
  /** Every performer, and the visitor. */
  readonly public: GroupReference;
} = Object.freeze(
  Object.assign(toReference, {
    signedIn: reference({ info: SIGNED_IN }),
    public: reference({ info: PUBLIC }),
  }),
);
