import { addressOf, namedGroup } from '../../../src/logic/access/group';
import type { GroupInfo } from '../../../src/logic/access/group';
import { keyOf } from '../../../src/logic/access/kinds';
import { group, referenceTo } from '../../../src/logic/records/group-reference';
import { listOwnGroups } from '../../../src/store/browse/tenant';
import { findGroups } from '../../../src/store/tables/groups';
import { groupParameters, linkTo, Paging } from '../links';
import type { Page, PageRequest } from '../page';
import { invalid, Problem } from '../problem';
import { jsx } from '../views/jsx-runtime';
import { TeamPage, TeamsPage } from '../views/tenant-teams';
import { chosenIn, giving, listHoldings, offersTo, revoke } from './grants';
import type { Settings } from './options';
import { memberCalled, tenantOf } from './people';

const FOR_TEAMS = ['role', 'ability'] as const;

export const teams: Page = {
  async show({ runner, admin, address, query }) {
    const paging = new Paging(address, 'page');
    const tenant = tenantOf(admin);
    const found = await listOwnGroups(runner, tenant, query.search('q'), paging.slice);
    const rows = found.map(({ name, members }) => ({ link: linkTo(namedGroup(name, tenant)), members }));
    return { title: 'Teams', section: 'teams', content: jsx(TeamsPage, paging.of('Teams', rows)) };
  },

  actions: {},
  preparations: {
    create({ admin }, form) {
      const [name, tenant] = [form.text('name'), tenantOf(admin)];
      return Promise.resolve(async (_request, _form, { transaction, reason }) => {
        if (!(await admin.createGroup(group(name, { tenant }), { transaction, reason })))
          throw invalid('There is a team of that name already.');
        return { notice: 'created', next: ['group', groupParameters(namedGroup(name, tenant))] };
      });
    },
  },
};

/** The tenant is the admin's, whatever the address says. */
async function requireTeam({ runner, admin, query }: PageRequest): Promise<{ info: GroupInfo; key: string }> {
  const info = namedGroup(query.search('name'), tenantOf(admin));
  const [stored] = (await findGroups(runner, [addressOf(info)])).values();
  if (!stored) throw new Problem(404, 'There is no such team.');
  return { info, key: keyOf({ kind: 'group', id: stored.id }) };
}

export const team = (settings: Settings): Page => ({
  async show(pageRequest) {
    const { info, key } = await requireTeam(pageRequest);
    const content = jsx(TeamPage, {
      name: info.name,
      grants: await listHoldings(pageRequest, { holder: key }, 'page'),
      members: await listHoldings(pageRequest, { target: key }, 'holders'),
      offers: await offersTo(pageRequest, settings, FOR_TEAMS),
    });
    return { title: info.name, section: 'teams', content };
  },

  actions: {},
  preparations: {
    async give(pageRequest, form) {
      const { info } = await requireTeam(pageRequest);
      const target = chosenIn(await offersTo(pageRequest, settings, FOR_TEAMS), form);
      return giving(pageRequest.admin, referenceTo(info), target, form);
    },

    async add(pageRequest, form) {
      const { info } = await requireTeam(pageRequest);
      const { performerId } = await memberCalled(pageRequest, form.search('who'));
      return giving(pageRequest.admin, { performerId }, info, form);
    },

    revoke: (pageRequest, form) =>
      Promise.resolve((_request, _form, writing) => revoke(pageRequest, form, writing)),

    async delete(pageRequest) {
      const { info } = await requireTeam(pageRequest);
      return async (_request, _form, { transaction, reason }) => {
        await pageRequest.admin.deleteGroup(referenceTo(info), { transaction, reason });
        return { notice: 'deleted', asks: true, next: ['teams'] };
      };
    },
  },
});
