import { show } from '../../../src/base/arguments';
import { checkNameOf } from '../../../src/base/names';
import type { Entity } from '../../../src/logic/records/types';
import { hasAbility } from '../../../src/logic/rules/builders';
import type { Cause } from '../../../src/logic/rules/explanation';
import { findIds, unknownNameError } from '../../../src/store/tables/definitions';
import { MOST_FOUND } from '../directory';
import type { Person } from '../directory';
import { href, performerHref } from '../links';
import type { Page, Visit } from '../page';
import { attempt, gone, invalid } from '../problem';
import { readRecord, recordTypes } from '../terms';
import { placeInWords, toStep } from '../wording';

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

async function readQuestion({ core, session, query }: Visit): Promise<Question> {
  const ability = checkNameOf('ability', query.text('ability'));
  // A check would simply say no, and the admin would look for a missing grant rather than a typo.
  if ((await findIds(session, 'ability', [ability])).size === 0)
    throw await unknownNameError(session, 'ability', ability);
  const record = await readRecord(core, session, query);
  const tenant = query.text('tenant') || null;
  const place = record && (await core.places.of(record, session.transaction));
  const words = [ability, place && `on ${placeInWords(place)}`, tenant && `in tenant ${tenant}`];
  return { ability, record, tenant, words: words.filter(Boolean).join(' ') };
}

/** Labels need not be unique, so the key counts for as long as the label beside it is left alone. */
async function peopleMeant({ session, query, directory }: Visit): Promise<Person[]> {
  const text = query.search('performer');
  const chosen = await directory.find(session, query.text('id'));
  if (chosen && (text === '' || text === chosen.text)) return [chosen];
  if (text === '' && query.text('id')) throw gone('That performer');
  return text ? directory.identify(session, text) : [];
}

async function explain(visit: Visit, person: Person): Promise<object> {
  const { ability, record, tenant, words } = await readQuestion(visit);
  const loaded = await visit.terminator.load({ performerId: person.performerId }, { tenant });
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
  async show(visit) {
    const { query, address } = visit;
    const people = await peopleMeant(visit);
    const person = people.length === 1 ? people[0] : undefined;
    const { result: answer, problem } = await attempt(async () => {
      if (people.length === 0 && query.text('performer'))
        throw invalid(`No performer matches ${show(query.text('performer'))}.`);
      return person && query.text('ability') ? explain(visit, person) : undefined;
    });
    const choices = (person ? [] : people.slice(0, MOST_FOUND)).map((each) => ({
      ...each,
      href: address.with({ id: each.performerId, performer: null }),
    }));
    const data = { person, choices, answer, types: recordTypes(visit.core) };
    return { template: 'why', title: 'Why?', section: 'why', data, problem };
  },
};

async function listAllowed(visit: Visit): Promise<object> {
  const { terminator, directory, query, address } = visit;
  const { ability, record, tenant, words } = await readQuestion(visit);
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
  async show(visit) {
    const { result: answer, problem } = await attempt(async () =>
      visit.query.text('ability') ? listAllowed(visit) : undefined,
    );
    return {
      template: 'who',
      title: 'Who can?',
      section: 'who',
      data: { answer, types: recordTypes(visit.core) },
      problem,
    };
  },
};
