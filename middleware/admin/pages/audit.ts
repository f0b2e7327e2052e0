import { show } from '../../../src/base/arguments';
import type { AuditOptions } from '../../../src/features/audit/calls';
import type { AuditEntry, DefinitionEntry, GrantEntry } from '../../../src/store/tables/audit-entry';
import { NAME_KINDS } from '../../../src/base/names';
import { toKey } from '../../../src/features/performers/subject';
import { parseDate } from '../../../src/features/notation/dates';
import type { Person } from '../directory';
import { linkTo } from '../links';
import type { Page, PageRequest } from '../page';
import { attempt, invalid } from '../problem';
import { termsInWords, timeInWords } from '../wording';
import { bundleOf, targetOf } from './names';

const DAY = 86_400_000;

const VERBS = {
  allow: { added: ['Granted', 'to'], changed: ['Changed the grant of', 'to'], removed: ['Revoked', 'from'] },
  deny: {
    added: ['Denied', 'to'],
    changed: ['Changed the denial of', 'to'],
    removed: ['Lifted the denial of', 'from'],
  },
  definition: { added: 'Created', changed: 'Edited', removed: 'Deleted' },
} as const;

/** A key or an identifier also finds the entries of a performer who is gone. */
async function readHolder({ query, runner, directory }: PageRequest): Promise<AuditOptions['holder']> {
  const text = query.search('holder');
  if (!text) return undefined;
  const kind = query.choice('holder_kind', ['performer', 'role', 'plan']);
  if (kind !== 'performer') return bundleOf(kind, text);
  const performerId = text.startsWith('#') ? toKey(runner.idType, text.slice(1)) : undefined;
  if (performerId !== undefined) return { performerId };

  const named = (await directory.identify(runner, text)).filter((person) => person.text === text);
  if (named.length > 1)
    throw invalid(`Several performers are called ${show(text)}. Give a key, such as #12.`);
  return named[0] ? { performerId: named[0].performerId } : { identifier: text };
}

async function readFilter(pageRequest: PageRequest): Promise<AuditOptions> {
  const { query } = pageRequest;
  const [target, since, until] = [query.text('target'), query.text('since'), query.text('until')];
  return {
    holder: await readHolder(pageRequest),
    target: target ? targetOf(query.choice('target_kind', NAME_KINDS), target) : undefined,
    actor: query.text('actor') || undefined,
    since: since ? parseDate(since) : undefined,
    until: until ? new Date(parseDate(until).getTime() + DAY) : undefined,
    after: query.text('after') || null,
    limit: 50,
  };
}

function ofGrant(
  { action, effect, holder, on, tenant, before, after }: GrantEntry,
  people: readonly Person[],
): object {
  const [verb, preposition] = VERBS[effect][action];
  const terms = termsInWords({ on, tenant, ...(after ?? before) });
  if (before && after) terms.push(`before: ${termsInWords(before).join(', ') || 'no expiry or limit'}`);
  return {
    verb,
    preposition,
    terms,
    holder:
      holder.kind === 'performer'
        ? people.find(({ performerId }) => performerId === holder.id)
        : linkTo(holder),
  };
}

function ofDefinition({ action, before, after }: DefinitionEntry): object {
  const changes = (['identifier', 'name', 'display'] as const).flatMap((field) => {
    const [was, is] = [before, after].map((values) =>
      JSON.stringify(values?.[field] ?? null).replace(/^null$/, 'none'),
    );
    return before && after && was !== is ? `${field}: ${String(was)} → ${String(is)}` : [];
  });
  return { verb: VERBS.definition[action], terms: changes };
}

function performersIn(
  entry: AuditEntry,
): { performerId: Person['performerId']; identifier: string | null }[] {
  const holder = entry.kind === 'grant' ? entry.holder : undefined;
  return holder?.kind === 'performer' ? [{ performerId: holder.id, identifier: holder.name }] : [];
}

async function readLog(pageRequest: PageRequest): Promise<object> {
  const { terminator, directory, address } = pageRequest;
  const { items, next } = await terminator.audit(await readFilter(pageRequest));
  const people = await directory.describe(items.flatMap(performersIn));
  return {
    pager: address.pagerTo('Entries', next),
    rows: items.map((entry) => ({
      ...(entry.kind === 'grant' ? ofGrant(entry, people) : ofDefinition(entry)),
      target: linkTo(entry.target),
      at: entry.at.toISOString(),
      time: timeInWords(entry.at),
      actor: entry.actor && { text: entry.actor, href: address.with({ actor: entry.actor, after: null }) },
      databaseUser: entry.databaseUser,
      reason: entry.reason,
    })),
  };
}

export const audit: Page = {
  async show(pageRequest) {
    const { result: log, problem } = await attempt(() => readLog(pageRequest));
    return { template: 'audit', title: 'Audit log', section: 'audit', data: { log }, problem };
  },
};
