import { show } from '../../../src/base/arguments';
import { isPattern } from '../../../src/base/names';
import { LoadedPerformerImpl } from '../../../src/features/decisions/loaded-performer';
import { findForeign } from '../../../src/features/delegation/screen';
import type { EntityKey } from '../../../src/logic/access/grant';
import { hasAbility } from '../../../src/logic/rules/builders';
import type { Explanation } from '../../../src/logic/rules/explanation';
import type { Person } from '../directory';
import type { Page, PageRequest } from '../page';
import { attempt, invalid } from '../problem';
import { quotasOf } from '../quotas';
import { entityAt } from '../references';
import { jsx } from '../views/jsx-runtime';
import { TenantWhyPage } from '../views/tenant-why';
import type { Verdict } from '../views/why';
import { entityInWords, recordLink, stepsOf } from '../wording';
import { memberCalled, tenantOf } from './people';

/** Only of these can it be told whose a record is. */
const typesOf = ({ core }: PageRequest): string[] => [...core.tracking.withTenant.keys()].sort();

async function areOurs(
  { core, admin, runner }: PageRequest,
  records: readonly EntityKey[],
): Promise<boolean> {
  const giver = { core, performerId: admin.performerId, tenant: admin.tenant };
  return (await findForeign(giver, runner, records)) === undefined;
}

/** Another tenant's record gets the same answer as one that does not exist. */
async function readOwnRecord(pageRequest: PageRequest): Promise<EntityKey | undefined> {
  const { core, runner, query } = pageRequest;
  if (!query.text('type') && !query.text('record')) return undefined;
  const [type, id] = [query.text('type'), query.search('record')];
  if (!typesOf(pageRequest).includes(type) || !id)
    throw invalid('Give both the kind of the record and its id.');
  const record = await core.entities.of(entityAt({ type, id }), runner.transaction);
  if (!(await areOurs(pageRequest, [record]))) throw invalid(`There is no record ${show(id)} in ${type}.`);
  return record;
}

/** The part of a path that lies in the tenant. What leads up to it is the member's own affair. */
async function visiblePart(pageRequest: PageRequest, { path, way = [] }: Explanation) {
  const start = path.findIndex(({ tenant }) => tenant !== null);
  const steps = start < 0 ? [] : path.slice(start);
  if (steps.length === 0 || !(await areOurs(pageRequest, [...steps.flatMap(({ on }) => on ?? []), ...way])))
    return { steps: [], way: [] };
  return { steps: stepsOf(steps.map((step) => ({ ...step, tenant: null }))), way: way.map(recordLink) };
}

function reasonFor({ reason }: Explanation, isVisible: boolean, isOfRecord: boolean): string {
  if (reason === 'granted')
    return isVisible ? 'This path of grants allows it.' : 'It was granted outside this console.';
  if (reason === 'denied')
    return isVisible
      ? 'This denial applies, and a denial beats every grant.'
      : 'It was denied outside this console.';
  if (reason === 'expired' && isVisible) return 'A grant on this path has expired.';
  return isOfRecord
    ? 'No grant gives it on that record, on a record above it or on its whole type.'
    : 'No grant gives it, unless on single records.';
}

async function judge(pageRequest: PageRequest, { performerId, isDeleted }: Person): Promise<Verdict> {
  const { terminator, admin, query } = pageRequest;
  const [ability, tenant] = [query.search('ability'), tenantOf(admin)];
  // Another tenant may have made a pattern up, so none is confirmed, and no name is suggested.
  if (isPattern(ability) || !LoadedPerformerImpl.stateOf(admin).access.catalogue.byName('ability', ability))
    throw invalid(`There is no ability ${show(ability)}.`);
  const record = await readOwnRecord(pageRequest);
  const words = record ? `${ability} on ${entityInWords(record)}` : ability;
  if (isDeleted) return { allowed: false, words, steps: [], reason: 'Their account is deleted.' };

  const member = await terminator.load({ performerId }, { tenant });
  const explanation = await member.explain(
    record ? hasAbility(ability, entityAt(record)) : hasAbility(ability),
  );
  const { allowed } = explanation;
  if (record && explanation.reason === 'missing' && member.hasAbility(ability))
    return {
      allowed,
      words,
      steps: [],
      reason: `Has it, but not on records: it was not given on this one, nor on all ${record.type}.`,
    };
  const visible = await visiblePart(pageRequest, explanation);
  // A member's own count runs across tenants.
  const isCountedHere = allowed && (await member.usage(ability)).scope === 'tenant';
  return {
    ...visible,
    allowed,
    words,
    reason: reasonFor(explanation, visible.steps.length > 0, record !== undefined),
    quota: isCountedHere
      ? (await quotasOf(pageRequest, performerId, tenant, [ability])).get(ability)
      : undefined,
  };
}

export const why: Page = {
  async show(pageRequest) {
    const { query } = pageRequest;
    const { result: answer, problem } = await attempt(async () => {
      if (!query.text('who') || !query.text('ability')) return undefined;
      const person = await memberCalled(pageRequest, query.search('who'));
      return { person, verdict: await judge(pageRequest, person) };
    });
    const content = jsx(TenantWhyPage, { answer, types: typesOf(pageRequest) });
    return { title: 'Why?', section: 'why', content, problem };
  },
};
