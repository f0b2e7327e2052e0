import { searchGrants } from '../../../src/store/browse/grants';
import { isLimited } from '../../../src/store/browse/names';
import { href, performerHref, recordParameters } from '../links';
import type { Page, PageRequest } from '../page';
import { attempt } from '../problem';
import { quotasOf } from '../quotas';
import { noSuchRecord, recordTypes } from '../records';
import { entityAt } from '../references';
import { jsx } from '../views/jsx-runtime';
import { WhoPage } from '../views/who';
import type { Allowed, WhoAnswer } from '../views/who';
import { listGrants } from './grants';
import { questionInWords, readQuestion } from './question';
import type { Question } from './question';

const TYPES_SHOWN = 3;

/** A page of those whom a check would allow. `cursor` is the parameter that pages it. */
export async function listAllowed(
  pageRequest: PageRequest,
  question: Question,
  limit: number,
  cursor = 'after',
): Promise<Allowed> {
  const { terminator, directory, query, address, runner } = pageRequest;
  const { ability, record, tenant } = question;
  const options = { tenant, limit, after: query.text(cursor) || null };
  const { items, next } = await (record
    ? terminator.whoCan(ability, entityAt(record), options)
    : terminator.whoCan(ability, options));
  const hasQuotas = items.length > 0 && (await isLimited(runner, ability));
  const asked = { ability, tenant, ...(record && recordParameters(record)) };
  const rows = await Promise.all(
    (await directory.describe(items)).map(async (person) => ({
      person: { ...person, href: performerHref(person.performerId, tenant) },
      why: href('why', { id: person.performerId, ...asked }),
      quota: hasQuotas
        ? (await quotasOf(pageRequest, person.performerId, tenant, [ability])).get(ability)
        : undefined,
    })),
  );
  return {
    words: questionInWords(question),
    anchor: cursor === 'after' ? 'answer' : cursor,
    rows,
    pager: address.pagerTo('Performers', next, cursor),
  };
}

/** Without a record it also answers for the types and records that the ability is granted on, which "nobody" would hide. */
async function answer(pageRequest: PageRequest): Promise<WhoAnswer> {
  const question = await readQuestion(pageRequest);
  const { ability, covers, record, tenant } = question;
  const lists = [await listAllowed(pageRequest, question, 50)];
  if (record) return { lists, note: record.exists ? undefined : noSuchRecord(record) };

  const filter = { givingOnRecords: ability, tenant };
  const first = await searchGrants(pageRequest.runner, filter, { offset: 0, count: 25 });
  const types = [...new Set(first.flatMap(({ on }) => (on?.id === null ? on.type : [])))].slice(
    0,
    TYPES_SHOWN,
  );
  for (const [at, type] of types.entries()) {
    const whole = { type, id: null, exists: true, tenant: undefined };
    lists.push(await listAllowed(pageRequest, { ...question, record: whole }, 25, `after${String(at + 1)}`));
  }
  return {
    lists,
    onRecords: first.length > 0 ? await listGrants(pageRequest, filter, 'records') : undefined,
    note:
      covers.length > 0
        ? `${ability} covers ${covers.join(', ')}: whoever has it has it on all of them, denials aside.`
        : `A grant of ${ability} without a record gives it on no record. To ask about one, name it above.`,
  };
}

export const who: Page = {
  async show(pageRequest) {
    const { result, problem } = await attempt(async () =>
      pageRequest.query.text('ability') ? answer(pageRequest) : undefined,
    );
    const content = jsx(WhoPage, { answer: result, types: recordTypes(pageRequest.core) });
    return { title: 'Who can?', section: 'who', content, problem };
  },
};
