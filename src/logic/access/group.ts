/** Which group is meant: one that is defined by name, a tenant's own, a built-in one, or that of a record. */
export interface GroupInfo {
  readonly kind: 'group';
  /** For the group of a record, its type and id, as in `teams:5`. */
  readonly name: string;
  /** Set for a tenant's own group only. */
  readonly tenant: string | null;
  readonly record: { readonly type: string; readonly id: string } | null;
}

type Address = [name: string | null, tenant: string | null, type: string | null, id: string | null];

export function namedGroup(name: string, tenant: string | null = null): GroupInfo {
  return { kind: 'group', name, tenant, record: null };
}

export function groupOfRecord(type: string, id: string): GroupInfo {
  return { kind: 'group', name: `${type}:${id}`, tenant: null, record: { type, id } };
}

export const SIGNED_IN = namedGroup('signedIn');
export const PUBLIC = namedGroup('public');

export function isBuiltIn({ name, tenant, record }: GroupInfo): boolean {
  return tenant === null && record === null && (name === SIGNED_IN.name || name === PUBLIC.name);
}

/** One text for each group, exactly as the column `groups.address` has it. */
export function addressOf({ name, tenant, record }: GroupInfo): string {
  const parts: Address = record ? [null, null, record.type, record.id] : [name, tenant, null, null];
  return `[${parts.map((part) => JSON.stringify(part)).join(', ')}]`;
}

/** The audit log has `#KEY` for a group whose row had gone before its grants. */
export function groupAt(address: string): GroupInfo {
  if (!address.startsWith('[')) return namedGroup(address);
  const [name, tenant, type, id] = JSON.parse(address) as Address;
  return type !== null && id !== null ? groupOfRecord(type, id) : namedGroup(name ?? '', tenant);
}

/** For messages. */
export function describeGroup({ name, tenant }: GroupInfo): string {
  return `group ${JSON.stringify(name)}${tenant === null ? '' : ` of the tenant ${JSON.stringify(tenant)}`}`;
}
