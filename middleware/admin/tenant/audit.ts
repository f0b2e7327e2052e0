import type { Key } from '../../../models';
import { actorFor } from '../../../src/features/delegation/calls';
import { readPage } from '../../../src/features/instance/pages';
import { toKey } from '../../../src/features/performers/subject';
import { keyOf } from '../../../src/logic/access/kinds';
import { findPerformers } from '../../../src/store/browse/performers';
import type { AuditEntry } from '../../../src/store/tables/audit-entry';
import { listAudit } from '../../../src/store/tables/audit-log';
import type { Link } from '../links';
import { toLogRows } from '../log-rows';
import type { LogRow } from '../log-rows';
import type { Page, PageRequest } from '../page';
import { jsx } from '../views/jsx-runtime';
import { TenantAuditPage } from '../views/tenant-audit';
import { membersAmong, requireMember, tenantOf } from './people';

/** Without the tenant, which every one of them has. */
export async function tenantLogRows(
  { directory, admin }: PageRequest,
  entries: readonly AuditEntry[],
): Promise<LogRow[]> {
  const ours = `in tenant ${tenantOf(admin)}`;
  const rows = await toLogRows(directory, entries);
  return rows.map((row) => ({ ...row, terms: row.terms.filter(({ text }) => text !== ours) }));
}

/** Those who made these changes as members, now or earlier, by actor. Nobody else is named. */
async function actorsOf({ runner, admin, directory }: PageRequest, entries: readonly AuditEntry[]) {
  const tenant = tenantOf(admin);
  const ids = new Set<Key>();
  for (const { actor } of entries) {
    const id = toKey(runner.idType, actor?.split('#')[1]);
    if (id !== undefined && actor === actorFor(id)) ids.add(id);
  }
  const known = (await membersAmong(runner, tenant, [...ids])).map(({ performerId }) => performerId);
  for (const id of [...ids].filter((each) => !known.includes(each))) {
    const holder = keyOf({ kind: 'performer', id });
    if ((await listAudit(runner, { holder, tenant }, null, 1)).length > 0) known.push(id);
  }
  const stored = await findPerformers(runner, known);
  const identifiers = new Map(stored.map(({ performerId, identifier }) => [performerId, identifier]));
  const people = await directory.describe(
    known.map((performerId) => ({ performerId, identifier: identifiers.get(performerId) ?? null })),
  );
  return new Map<string | null, Link>(people.map((person) => [actorFor(person.performerId), person]));
}

export const audit: Page = {
  async show(pageRequest) {
    const { runner, admin, address, query } = pageRequest;
    const about = query.has('id') ? await requireMember(pageRequest) : undefined;
    const holder = about && keyOf({ kind: 'performer', id: about.performerId });
    const { items, next } = await readPage(
      { after: query.text('after') || null, limit: 50 },
      'bigint',
      (from, count) => listAudit(runner, { tenant: tenantOf(admin), holder }, from, count),
      ({ id }) => id,
    );
    const actors = await actorsOf(pageRequest, items);
    const rows = (await tenantLogRows(pageRequest, items)).map((row) => ({
      ...row,
      by: actors.get(row.entry.actor),
    }));
    const content = jsx(TenantAuditPage, { about, rows, pager: address.pagerTo('Entries', next) });
    return { title: 'Audit log', section: 'audit', content };
  },
};
