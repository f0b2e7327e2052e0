import { isPattern } from '../../../src/base/names';
import { Authority } from '../../../src/features/delegation/authority';
import { NoPerformerError } from '../../../src/base/errors';
import { allOf, calculated } from '../../../src/logic/rules/builders';
import { requireSameInstance } from '../admission';
import type { PageRequest, Site } from '../page';
import { audit, tenantLogRows } from './audit';
import { offersTo } from './grants';
import { member, members } from './members';
import type { Settings } from './options';
import { searchMembers, tenantOf } from './people';
import { team, teams } from './teams';
import { usage } from './usage';
import { why } from './why';

const MOST_SUGGESTED = 20;

async function suggest(pageRequest: PageRequest, settings: Settings): Promise<string[]> {
  const search = pageRequest.query.search('q');
  if (pageRequest.query.choice('kind', ['performer', 'ability']) === 'performer')
    return (await searchMembers(pageRequest, search)).people.slice(0, MOST_SUGGESTED).map(({ text }) => text);
  const names = [...(await offersTo(pageRequest, settings, ['ability'])).values()].map(({ name }) => name);
  return names.filter((name) => name.includes(search) && !isPattern(name)).slice(0, MOST_SUGGESTED);
}

/** The console for the admins of the request's tenant. */
export function tenantSite(settings: Settings): Site {
  // A member and a team have the addresses that the shared parts link to.
  const pages = {
    members: members(settings),
    performer: member(settings),
    teams,
    group: team(settings),
    usage,
    why,
    audit,
  };
  return {
    pages: new Map(Object.entries(pages)),
    sections: { members: 'Members', teams: 'Teams', usage: 'Usage', why: 'Why?', audit: 'Audit log' },
    admitting: (core, rule) =>
      allOf(
        rule,
        calculated(function hasTenant(admin) {
          requireSameInstance(core, admin);
          return admin.tenant !== null;
        }),
      ),
    // Anyone can name a tenant, and the app's rules may pass by a grant that has none.
    async admits(core, runner, { performerId, tenant }) {
      try {
        return (await Authority.read({ core, performerId, tenant }, runner, [])).asMember !== undefined;
      } catch (error) {
        if (error instanceof NoPerformerError) return false;
        throw error;
      }
    },
    tenantOf,
    hasPageAt: (href) => /^(performer\?|group\?.*&tenant=)/.test(href),
    suggest: (pageRequest) => suggest(pageRequest, settings),
    logRows: tenantLogRows,
  };
}
