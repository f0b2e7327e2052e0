import type { Key } from '../../../models';
import { checkNameOf, toTenant } from '../../../src/base/names';
import { hasAbility } from '../../../src/logic/rules/builders';
import type { Explanation } from '../../../src/logic/rules/explanation';
import { findDefinition } from '../../../src/store/browse/names';
import { unknownNameError } from '../../../src/store/tables/definitions';
import type { PageRequest } from '../page';
import { readRecord } from '../records';
import type { NamedRecord } from '../records';
import { entityAt } from '../references';
import { entityInWords } from '../wording';

/** What "Why?", "Who can?" and the page of a record ask. */
export interface Question {
  readonly ability: string;
  /** The types on all of whose records a grant without `on` gives it. */
  readonly covers: readonly string[];
  readonly record: NamedRecord | undefined;
  readonly tenant: string | null;
}

/** Without a tenant in the address, a question about a record is asked in the record's own. */
export async function readQuestion(
  { core, runner, query }: PageRequest,
  name = query.text('ability'),
): Promise<Question> {
  const ability = checkNameOf('ability', name);
  const found = await findDefinition(runner, 'ability', ability);
  // A check would simply say no, and the admin would look for a missing grant rather than a typo.
  if (!found) throw await unknownNameError(runner, 'ability', ability);
  const record = await readRecord(core, runner, query);
  return {
    ability,
    covers: found.covers,
    record,
    tenant: toTenant(query.text('tenant') || null) ?? record?.tenant ?? null,
  };
}

export function questionInWords({ ability, record, tenant }: Question): string {
  return [ability, record && `on ${entityInWords(record)}`, tenant && `in tenant ${tenant}`]
    .filter(Boolean)
    .join(' ');
}

/** The check itself, so that a page cannot answer otherwise than the app. */
export async function explain(
  { terminator }: PageRequest,
  performerId: Key,
  { ability, record, tenant }: Question,
): Promise<Explanation> {
  const performer = await terminator.load({ performerId }, { tenant });
  return performer.explain(record ? hasAbility(ability, entityAt(record)) : hasAbility(ability));
}
