import { show } from '../../../src/base/arguments';
import { toTenant } from '../../../src/base/names';
import { groupOfRecord, isBuiltIn, namedGroup, PUBLIC, SIGNED_IN } from '../../../src/logic/access/group';
import type { GroupInfo } from '../../../src/logic/access/group';
import { keyOf } from '../../../src/logic/access/kinds';
import { referenceTo, toNamedGroup } from '../../../src/logic/records/group-reference';
import { findGroup, searchGroups } from '../../../src/store/browse/groups';
import type { GroupRow } from '../../../src/store/browse/groups';
import { tallyHolders } from '../../../src/store/browse/names';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { groupParameters, linkTo, Paging } from '../links';
import type { Action, ActionRequest, Page } from '../page';
import { CONFLICT, gone, invalid, Problem } from '../problem';
import { readRecord } from '../records';
import { GroupPage, GroupsPage } from '../views/groups';
import { jsx } from '../views/jsx-runtime';
import { holdersInWords } from '../wording';
import { grantChoices, granting, listGrants, revoking } from './grants';
import { addingMembers, listMembers } from './members';

const creating: Action = async ({ terminator, core }, form, writing) => {
  const info = toNamedGroup(form.text('identifier'), toTenant(form.text('tenant') || null));
  if (await findGroup(core.db.runner(writing.transaction), info))
    throw new Problem(CONFLICT, `The group ${show(info.name)} exists already.`);
  if (info.tenant === null) await terminator.define({ groups: { [info.name]: {} } }, writing);
  else await terminator.createGroup(referenceTo(info), writing);
  return { notice: 'created', next: ['group', groupParameters(info)], asks: true };
};

export const groups: Page = {
  async show({ runner, query, address }) {
    const paging = new Paging(address, 'page', 25);
    const filter = { search: query.search('q'), tenant: toTenant(query.text('tenant') || null) };
    const { rows, pager } = paging.of('Groups', await searchGroups(runner, filter, paging.slice));
    const tallies = await tallyHolders(
      runner,
      'group',
      rows.map(({ id }) => id),
    );
    const listed = rows
      .filter((row) => !isBuiltIn(row.group))
      .map((row) => ({ ...row, link: linkTo(row.group), members: holdersInWords(tallies.get(row.id)) }));
    const content = jsx(GroupsPage, { rows: listed, pager, builtIn: [SIGNED_IN, PUBLIC].map(linkTo) });
    return { title: 'Groups', section: 'groups', content };
  },
  actions: { create: creating },
};

/** The group in a page's address. A built-in one, and that of a record, may have no row. */
export async function groupOfPage(
  { core, query }: ActionRequest,
  runner: SqlRunner,
): Promise<{ info: GroupInfo; row: GroupRow | undefined; tenant: string | null }> {
  const record = await readRecord(core, runner, query);
  if (record && (record.id === null || !core.tracking.tables.has(record.type)))
    throw invalid('Only one record of a tracked model has a group.');
  const info = record?.id
    ? groupOfRecord(record.type, record.id)
    : namedGroup(query.text('name'), toTenant(query.text('tenant') || null));
  const row = await findGroup(runner, info);
  if (!row && !record?.exists && !isBuiltIn(info)) throw gone(`The group ${show(info.name)}`);
  return { info, row, tenant: record?.tenant ?? info.tenant };
}

const infoOfPage = async (request: ActionRequest, runner: SqlRunner): Promise<GroupInfo> =>
  (await groupOfPage(request, runner)).info;

export const group: Page = {
  async show(pageRequest) {
    const { info, row, tenant } = await groupOfPage(pageRequest, pageRequest.runner);
    const stored = row && ({ kind: 'group', id: row.id } as const);
    const search = pageRequest.query.search('q');
    const content = jsx(GroupPage, {
      info,
      tenant,
      displayName: row?.displayName ?? null,
      members: await listMembers(pageRequest, stored),
      grants: await listGrants(pageRequest, stored && { holder: keyOf(stored), search }, 'page'),
      ...grantChoices(pageRequest, 'group'),
    });
    return { title: info.name, section: 'groups', content };
  },
  actions: { revoke: revoking, grant: granting(infoOfPage) },
  preparations: { add: addingMembers(infoOfPage) },
};
