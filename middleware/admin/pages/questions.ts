import { show } from '../../../src/base/arguments';
import { checkNameOf } from '../../../src/base/names';
import type { Entity } from '../../../src/logic/records/types';
import { hasAbility } from '../../../src/logic/rules/builders';
import type { Cause } from '../../../src/logic/rules/explanation';
import { findIds, unknownNameError } from '../../../src/store/tables/definitions';
import { MOST_FOUND } from '../directory';
import type { Person } from '../directory';
import { href, performerHref } from '../links';
import type { Page, PageRequest } from '../page';
import { attempt, gone, invalid } from '../problem';
import { readRecord, recordTypes } from '../terms';
import { jsx } from '../views/jsx-runtime';
import { WhoPage, WhyPage } from '../views/questions';
import type { Allowed, Verdict } from '../views/questions';
import { entityInWords, toStep } from '../wording';

const REASONS: Partial<Record<Cause['reason'], string>> = {
  granted: 'This path of grants allows it.',
  denied: 'This denial applies, and a denial beats every grant.',
  expired: 'A grant on this path has expired.',
  'other-tenant': 'The record belongs to another tenant, or does not exist.',
};

interface Question {
  readonly ability: string;
  readonly record: Entity | undefined;
  readonly tenant: string | null;
  readonly words: string;
}

async function readQuestion({ core, runner, query }: PageRequest): Promise<Question> {
  const ability = checkNameOf('ability', query.text('ability'));
  // A check would simply say no, and the admin would look for a missing grant rather than a typo.
  if ((await findIds(runner, 'ability', [ability])).size === 0)
    throw await unknownNameError(runner, 'ability', ability);
  const record = await readRecord(core, runner, query);
  const tenant = query.text('tenant') || null;
  const entityKey = record && (await core.entities.of(record, runner.transaction));
  const words = [ability, entityKey && `on ${entityInWords(entityKey)}`, tenant && `in tenant ${tenant}`];
  return { ability, record, tenant, words: words.filter(Boolean).join(' ') };
}

/** Labels need not be unique, so the key counts for as long as the label beside it is left alone. */
async function peopleMeant({ runner, query, directory }: PageRequest): Promise<Person[]> {
  const text = query.search('performer');
  const chosen = await directory.find(runner, query.text('id'));
  if (chosen && (text === '' || text === chosen.text)) return [chosen];
  if (text === '' && query.text('id')) throw gone('That performer');
  return text ? directory.identify(runner, text) : [];
}

async function explain(pageRequest: PageRequest, person: Person): Promise<Verdict> {
  const { ability, record, tenant, words } = await readQuestion(pageRequest);
  const loaded = await pageRequest.terminator.load({ performerId: person.performerId }, { tenant });
  const { allowed, reason, path } = await loaded.explain(
    record ? hasAbility(ability, record) : hasAbility(ability),
  );
  const missing = record
    ? 'No grant gives it. A question about a record needs a grant on that record or on its whole type.'
    : 'No grant gives it. Grants on records, and those of other tenants, do not count here.';
  return {
    allowed,
    words,
    reason: REASONS[reason] ?? missing,
    steps: path.map((step) => toStep(step, step)),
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
      return person && query.text('ability') ? explain(pageRequest, person) : undefined;
    });
    const choices = (person ? [] : people.slice(0, MOST_FOUND)).map((each) => ({
      ...each,
      href: address.with({ id: each.performerId, performer: null }),
    }));
    const content = jsx(WhyPage, { person, choices, answer, types: recordTypes(pageRequest.core) });
    return { title: 'Why?', section: 'why', content, problem };
  },
};

async function listAllowed(pageRequest: PageRequest): Promise<Allowed> {
  const { terminator, directory, query, address } = pageRequest;
  const { ability, record, tenant, words } = await readQuestion(pageRequest);
  const options = { tenant, limit: 50, after: query.text('after') || null };
  const { items, next } = await (record
    ? terminator.whoCan(ability, record, options)
    : terminator.whoCan(ability, options));
  const asked = { ability, tenant, type: query.text('type'), record: query.text('record') };
  return {
    words,
    rows: (await directory.describe(items)).map((person) => ({
      person: { ...person, href: performerHref(person.performerId, tenant) },
      why: href('why', { id: person.performerId, ...asked }),
    })),
    pager: address.pagerTo('Performers', next),
  };
}

export const who: Page = {
  async show(pageRequest) {
    const { result: answer, problem } = await attempt(async () =>
      pageRequest.query.text('ability') ? listAllowed(pageRequest) : undefined,
    );
    return {
      title: 'Who can?',
      section: 'who',
      content: jsx(WhoPage, { answer, types: recordTypes(pageRequest.core) }),
      problem,
    };
  },
};
