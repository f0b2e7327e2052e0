import { show } from '../../../src/base/arguments';
import { LIMITS } from '../../../src/base/limits';
import { NAME_KINDS, toTenant } from '../../../src/base/names';
import { toSelection } from '../../../src/features/audit/calls';
import type { AuditOptions } from '../../../src/features/audit/calls';
import { readPage } from '../../../src/features/instance/pages';
import type { Page as PageOf } from '../../../src/features/instance/pages';
import { parseDate } from '../../../src/features/notation/dates';
import { toKey } from '../../../src/features/performers/subject';
import { selectActors } from '../../../src/store/browse/audit';
import { hasMoreEntriesThan, listAudit } from '../../../src/store/tables/audit-log';
import type { AuditSelection } from '../../../src/store/tables/audit-log';
import { auditCsv } from '../audit-csv';
import { toLogRows } from '../log-rows';
import type { LogRow } from '../log-rows';
import type { Page, PageRequest } from '../page';
import { attempt, invalid } from '../problem';
import { holderOf, targetOf } from '../references';
import { reply } from '../reply';
import { AuditPage } from '../views/audit';
import { jsx } from '../views/jsx-runtime';
import { counted } from '../wording';

const DAY = 86_400_000;
const MOST_DOWNLOADED = 50_000;

/** A key or an identifier also finds the entries of a performer who is gone. */
async function readHolder({ query, runner, directory }: PageRequest): Promise<AuditOptions['holder']> {
  const text = query.search('holder');
  if (!text) return undefined;
  const kind = query.choice('holder_kind', ['performer', 'role', 'plan']);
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
  const [name, since, until] = [query.text('target'), query.text('since'), query.text('until')];
  const actor = query.search('actor');
  const selection = await toSelection(core, {
    holder: await readHolder(pageRequest),
    target: name ? targetOf({ kind: query.choice('target_kind', NAME_KINDS), name }) : undefined,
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
