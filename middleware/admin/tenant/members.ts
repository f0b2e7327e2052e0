import { show } from '../../../src/base/arguments';
import { LIMITS } from '../../../src/base/limits';
import { keyOf } from '../../../src/logic/access/kinds';
import { listPerformers } from '../../../src/store/browse/performers';
import { listTenantGrants } from '../../../src/store/browse/tenant';
import type { Person } from '../directory';
import { linkTo, Paging } from '../links';
import type { Listing } from '../links';
import type { Outcome, Page, PageRequest, Writing } from '../page';
import { invalid } from '../problem';
import { jsx } from '../views/jsx-runtime';
import { MemberPage, MembersPage } from '../views/tenant-members';
import { chosenIn, giving, listHoldings, offersTo, revoke, takeAway } from './grants';
import type { Settings } from './options';
import { membersAmong, requireMember, searchMembers, tenantOf } from './people';

const FOR_MEMBERS = ['role', 'group'] as const;
const ALL = { offset: 0, count: LIMITS.batch };

const keyOfPerson = ({ performerId }: Person): string => keyOf({ kind: 'performer', id: performerId });

async function listMembers(pageRequest: PageRequest): Promise<Listing<Person> & { isCut: boolean }> {
  const { runner, admin, directory, address, query } = pageRequest;
  const paging = new Paging(address, 'page');
  if (query.search('q')) {
    const { people, isCut } = await searchMembers(pageRequest, query.search('q'));
    return { ...paging.ofAll('Members', people), isCut };
  }
  const found = await listPerformers(runner, { tenant: tenantOf(admin) }, paging.slice);
  return { ...paging.of('Members', await directory.describe(found)), isCut: false };
}

export const members = (settings: Settings): Page => ({
  async show(pageRequest) {
    const { rows: people, ...list } = await listMembers(pageRequest);
    const bundlesOf = people.map(keyOfPerson);
    const grants = await listTenantGrants(
      pageRequest.runner,
      tenantOf(pageRequest.admin),
      { bundlesOf },
      ALL,
    );
    const rows = people.map((person) => ({
      person,
      bundles: grants
        .filter(({ holder }) => holder.id === person.performerId)
        .map(({ target }) => linkTo(target)),
    }));
    const offers = settings.findMember && (await offersTo(pageRequest, settings, FOR_MEMBERS));
    return { title: 'Members', section: 'members', content: jsx(MembersPage, { ...list, rows, offers }) };
  },

  actions: {},
  preparations: {
    async add(pageRequest, form) {
      const { admin, request } = pageRequest;
      const target = chosenIn(await offersTo(pageRequest, settings, FOR_MEMBERS), form);
      const text = form.search('who');
      const found =
        text && (await settings.findMember?.(text, { performer: admin, tenant: tenantOf(admin), request }));
      if (!found) throw invalid(`${show(text)} cannot be added.`);
      return giving(admin, found, target, form);
    },
  },
});

/** Whoever has lost their last grant has no page to go back to. */
async function thenOnward(
  { core, admin }: PageRequest,
  { performerId }: Person,
  { transaction }: Writing,
  outcome: Outcome,
): Promise<Outcome> {
  const still = await membersAmong(core.db.runner(transaction), tenantOf(admin), [performerId]);
  return still.length > 0 ? outcome : { ...outcome, next: ['members'] };
}

export const member = (settings: Settings): Page => ({
  async show(pageRequest) {
    const person = await requireMember(pageRequest);
    const grants = await listHoldings(pageRequest, { holder: keyOfPerson(person) }, 'page');
    const isSelf = person.performerId === pageRequest.admin.performerId;
    const offers = isSelf ? undefined : await offersTo(pageRequest, settings, FOR_MEMBERS);
    return { title: person.text, section: 'members', content: jsx(MemberPage, { person, grants, offers }) };
  },

  actions: {},
  preparations: {
    async give(pageRequest, form) {
      const { performerId } = await requireMember(pageRequest);
      const target = chosenIn(await offersTo(pageRequest, settings, FOR_MEMBERS), form);
      return giving(pageRequest.admin, { performerId }, target, form);
    },

    async revoke(pageRequest, form) {
      const person = await requireMember(pageRequest);
      return async (_request, _form, writing) =>
        thenOnward(pageRequest, person, writing, await revoke(pageRequest, form, writing));
    },

    async remove(pageRequest) {
      const { admin, core } = pageRequest;
      const person = await requireMember(pageRequest);
      return async (_request, _form, writing) => {
        const runner = core.db.runner(writing.transaction);
        const grants = await listTenantGrants(runner, tenantOf(admin), { holder: keyOfPerson(person) }, ALL);
        // Denials stay, or adding them again would be a way to shed one.
        await takeAway(
          admin,
          grants.filter(({ effect }) => effect === 'allow'),
          writing,
        );
        return thenOnward(pageRequest, person, writing, {
          notice: 'revoked',
          ifUnchanged: 'absent',
          asks: true,
        });
      };
    },
  },
});
