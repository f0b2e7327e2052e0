import { show } from '../../../src/base/arguments';
import { SELF } from '../../../src/logic/access/grant';
import { keyOf } from '../../../src/logic/access/kinds';
import type { Explanation } from '../../../src/logic/rules/explanation';
import { usedOnRecords } from '../../../src/store/browse/names';
import { MOST_FOUND } from '../directory';
import type { Person } from '../directory';
import type { Listing } from '../links';
import type { Page, PageRequest } from '../page';
import { attempt, gone, invalid } from '../problem';
import { quotasOf } from '../quotas';
import { noSuchRecord, recordTypes } from '../records';
import type { ShownGrant } from '../views/grants';
import { jsx } from '../views/jsx-runtime';
import { WhyPage } from '../views/why';
import type { Verdict } from '../views/why';
import { recordLink, stepsOf } from '../wording';
import { listGrants } from './grants';
import { explain, questionInWords, readQuestion } from './question';
import type { Question } from './question';

/** Labels need not be unique, so the key counts for as long as the label beside it is left alone. */
async function peopleMeant({ runner, query, directory }: PageRequest): Promise<Person[]> {
  const text = query.search('performer');
  const chosen = await directory.find(runner, query.text('id'));
  if (chosen && (text === '' || text === chosen.text)) return [chosen];
  if (text === '' && query.text('id')) throw gone('That performer');
  return text ? directory.identify(runner, text) : [];
}

/** The performer's grants, and those of what they hold, that give the ability on some record or type. */
async function grantsOnRecords(
  pageRequest: PageRequest,
  { performerId }: Person,
  { ability, tenant }: Question,
): Promise<Listing<ShownGrant>> {
  const access = await pageRequest.core.source.get(performerId, tenant, pageRequest.runner.transaction);
  const holders = [...(access?.effective(Date.now).holders.keys() ?? [])].map((key) =>
    key === SELF ? keyOf({ kind: 'performer', id: performerId }) : key,
  );
  return listGrants(pageRequest, { givingOnRecords: ability, tenant, holders }, 'records');
}

function whyAllowed({ path }: Explanation, { record, covers }: Question): string {
  const on = path.find((step) => step.on)?.on;
  if (record && !on && covers.includes(record.type))
    return `This path of grants allows it, since the ability covers all ${record.type}.`;
  return 'This path of grants allows it.';
}

function whyRefused({ reason }: Explanation, { record, tenant }: Question): string | undefined {
  if (reason === 'denied') return 'This denial applies, and a denial beats every grant.';
  if (record?.tenant && record.tenant !== tenant)
    return `The record belongs to another tenant, ${record.tenant}.`;
  if (reason === 'other-tenant') return 'The record is not in this tenant.';
  return reason === 'expired' ? 'A grant on this path has expired.' : undefined;
}

/** What an allowed question without a record means for a route that checks one. */
async function reachOnRecords(
  { runner }: PageRequest,
  { path }: Explanation,
  { ability, covers }: Question,
  hasOthers: boolean,
): Promise<Pick<Verdict, 'note' | 'caveat'>> {
  if (path.at(-1)?.name === '*')
    return { note: { text: 'Through *, it holds on every record too, denials aside.' } };
  if (covers.length > 0)
    return {
      note: { text: `It covers ${covers.join(', ')}, so it holds on all of them too, denials aside.` },
    };
  if (hasOthers)
    return {
      note: {
        isWarning: true,
        text: 'This path gives it on no record. On records, only the grants below do.',
      },
    };
  const text = 'Has it, but not on records: a route that checks it on a record refuses.';
  const isUsed = (await usedOnRecords(runner, [ability])).size > 0;
  return { note: { text, isWarning: isUsed }, caveat: isUsed ? 'but not on records' : undefined };
}

async function judge(pageRequest: PageRequest, person: Person): Promise<Verdict> {
  const question = await readQuestion(pageRequest);
  const { ability, record, tenant } = question;
  const words = questionInWords(question);
  if (person.isDeleted)
    return {
      allowed: false,
      words,
      steps: [],
      reason: 'Their user is deleted, and can do nothing until it is restored.',
    };

  const explanation = await explain(pageRequest, person.performerId, question);
  const { allowed, path, way = [] } = explanation;
  const onRecords = record && allowed ? undefined : await grantsOnRecords(pageRequest, person, question);
  const note = record?.exists === false ? { isWarning: true, text: noSuchRecord(record) } : undefined;
  const common = { allowed, words, steps: stepsOf(path), way: way.map(recordLink), onRecords, note };
  if (allowed) {
    return {
      ...common,
      reason: whyAllowed(explanation, question),
      quota: (await quotasOf(pageRequest, person.performerId, tenant, [ability])).get(ability),
      ...(!record &&
        (await reachOnRecords(pageRequest, explanation, question, Boolean(onRecords?.rows.length)))),
    };
  }

  const reason = whyRefused(explanation, question);
  if (reason) return { ...common, reason };
  if (!record)
    return {
      ...common,
      reason: 'No grant gives it. Grants on records, and those of other tenants, do not count here.',
    };
  const inGeneral = await explain(pageRequest, person.performerId, { ...question, record: undefined });
  if (!inGeneral.allowed)
    return {
      ...common,
      reason: 'No grant gives it on that record, on a record above it or on its whole type.',
    };
  return {
    ...common,
    steps: stepsOf(inGeneral.path),
    reason: `Has it, but not on records: this path names no record, and the ability does not cover ${record.type}. Grant it on the record, or with the id * on all of them.`,
  };
}

export const why: Page = {
  async show(pageRequest) {
    const { query, address } = pageRequest;
    const people = await peopleMeant(pageRequest);
    const person = people.length === 1 ? people[0] : undefined;
    const { result: answer, problem } = await attempt(async () => {
      if (people.length === 0 && query.text('performer'))
        throw invalid(`No performer matches ${show(query.text('performer'))}.`);
      return person && query.text('ability') ? judge(pageRequest, person) : undefined;
    });
    const choices = (person ? [] : people.slice(0, MOST_FOUND)).map((each) => ({
      ...each,
      href: address.with({ id: each.performerId, performer: null }),
    }));
    const content = jsx(WhyPage, { person, choices, answer, types: recordTypes(pageRequest.core) });
    return { title: 'Why?', section: 'why', content, problem };
  },
};
