import type { NameKind } from '../../src/base/names';
import { plan, role } from '../../src/features/grants/references';
import type { Holder, Target } from '../../src/features/grants/references';
import type { GroupInfo } from '../../src/logic/access/group';
import { referenceTo } from '../../src/logic/records/group-reference';
import type { GrantEntry } from '../../src/store/tables/audit-entry';

/** A holder as lists and the audit log give it. */
export type ListedHolder = GrantEntry['holder'];

/** From what a page lists to what the library's calls take. */
export function holderOf(holder: ListedHolder): Holder {
  if (holder.kind === 'group') return referenceTo(holder);
  return holder.kind === 'performer' ? { performerId: holder.id } : { role, plan }[holder.kind](holder.name);
}

export function targetOf(target: { kind: NameKind; name: string } | GroupInfo): Target {
  if (target.kind === 'group') return referenceTo(target);
  const { kind, name } = target;
  return kind === 'ability' ? name : { role, plan }[kind](name);
}
