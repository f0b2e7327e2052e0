import { show } from '../../../src/base/arguments';
import { LIMITS } from '../../../src/base/limits';
import { toTenant } from '../../../src/base/names';
import { toSelection } from '../../../src/features/audit/calls';
import type { AuditOptions } from '../../../src/features/audit/calls';
import { readPage } from '../../../src/features/instance/pages';
import type { Page as PageOf } from '../../../src/features/instance/pages';
import { parseDate } from '../../../src/features/notation/dates';
import { toKey } from '../../../src/features/performers/subject';
import type { GroupInfo } from '../../../src/logic/access/group';
import { HOLDER_KINDS, TARGET_KINDS } from '../../../src/logic/access/kinds';
import { selectActors } from '../../../src/store/browse/audit';
import { findGroup } from '../../../src/store/browse/groups';
import { hasMoreEntriesThan, listAudit } from '../../../src/store/tables/audit-log';
import type { AuditSelection } from '../../../src/store/tables/audit-log';
import { auditCsv } from '../audit-csv';
import { toLogRows } from '../log-rows';
import type { LogRow } from '../log-rows';
import type { Page, PageRequest } from '../page';
import { attempt, invalid } from '../problem';
import { groupsCalled, holderOf, targetOf } from '../references';
import { reply } from '../reply';
import { AuditPage } from '../views/audit';
import { jsx } from '../views/jsx-runtime';
import { counted } from '../wording';

const DAY = 86_400_000;
const MOST_DOWNLOADED = 50_000;

/** One that is gone is taken to be the likeliest that the name can mean. */
async function readGroup({ core, runner, query }: PageRequest, text: string): Promise<GroupInfo> {
  const meant = groupsCalled(core, text, query.text('tenant') || null);
  return (
    (await findGroup(runner, ...meant))?.group ??
    meant.find(({ record }) => record) ??
    (meant[0] as GroupInfo)
  );
}

async function readTarget(pageRequest: PageRequest): Promise<AuditOptions['target']> {
  const name = pageRequest.query.text('target');
  if (!name) return undefined;
  const kind = pageRequest.query.choice('target_kind', TARGET_KINDS);
  return targetOf(kind === 'group' ? await readGroup(pageRequest, name) : { kind, name });
}

/** A key or an identifier also finds the entries of a performer who is gone. */
async function readHolder(pageRequest: PageRequest): Promise<AuditOptions['holder']> {
  const { query, runner, directory } = pageRequest;
  const text = query.search('holder');
  if (!text) return undefined;
  const kind = query.choice('holder_kind', HOLDER_KINDS);
  if (kind === 'group') return holderOf(await readGroup(pageRequest, text));
  if (kind !== 'performer') return holderOf({ kind, name: text });
  const performerId = text.startsWith('#') ? toKey(runner.idType, text.slice(1)) : undefined;
  if (performerId !== undefined) return { performerId };

  const named = (await directory.identify(runner, text)).filter((person) => person.text === text);
  if (named.length > 1)
    throw invalid(`Several performers are called ${show(text)}. Give a key, such as #12.`);
  return named[0] ? { performerId: named[0].performerId } : { identifier: text };
}

async function readSelection(pageRequest: PageRequest): Promise<AuditSelection> {
  const { query, core, runner } = pageRequest;
  const { since, until } = query.texts('since', 'until');
  const actor = query.search('actor');
  const selection = await toSelection(core, {
    holder: await readHolder(pageRequest),
    target: await readTarget(pageRequest),
    since: since ? parseDate(since) : undefined,
    until: until ? new Date(parseDate(until).getTime() + DAY) : undefined,
  });
  return {
    ...selection,
    ...(actor && (await selectActors(runner, actor))),
    tenant: toTenant(query.text('tenant') || null) ?? undefined,
  };
}

async function readLog(
  { runner, directory }: PageRequest,
  selection: AuditSelection,
  after: string | null,
  limit: number,
): Promise<PageOf<LogRow>> {
  const { items, next } = await readPage(
    { after, limit },
    'bigint',
    (from, count) => listAudit(runner, selection, from, count),
    ({ id }) => id,
  );
  return { items: await toLogRows(directory, items), next };
}

export const audit: Page = {
  async show(pageRequest) {
    const { address, query } = pageRequest;
    const { result: log, problem } = await attempt(async () => {
      const selection = await readSelection(pageRequest);
      const { items, next } = await readLog(pageRequest, selection, query.text('after') || null, 50);
      return { rows: items, pager: address.pagerTo('Entries', next) };
    });
    return { title: 'Audit log', section: 'audit', content: jsx(AuditPage, { log, address }), problem };
  },

  async download(pageRequest) {
    const selection = await readSelection(pageRequest);
    if (await hasMoreEntriesThan(pageRequest.runner, selection, MOST_DOWNLOADED)) {
      throw invalid(
        `A download may have at most ${counted(MOST_DOWNLOADED, 'entry', 'entries')}. Choose fewer days, or use the command: terminator audit --limit all --json`,
      );
    }
    const rows: LogRow[] = [];
    let after: string | null = null;
    do {
      const page: PageOf<LogRow> = await readLog(pageRequest, selection, after, LIMITS.page);
      rows.push(...page.items);
      after = page.next;
    } while (after);
    return reply(200, 'text/csv', auditCsv(rows), {
      'Content-Disposition': 'attachment; filename="audit-log.csv"',
    });
  },
};
