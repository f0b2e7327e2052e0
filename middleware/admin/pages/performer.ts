import { toTenant } from '../../../src/base/names';
import { toKey } from '../../../src/features/performers/subject';
import type { Access } from '../../../src/logic/access/access';
import type { EffectiveAccess } from '../../../src/logic/access/effective-access';
import { find, NO_RECORD_GRANTS } from '../../../src/logic/access/finding';
import { SELF } from '../../../src/logic/access/grant';
import type { Path } from '../../../src/logic/access/grant';
import { tenantsOfPerformer } from '../../../src/store/browse/performers';
import { keyOf } from '../../../src/store/tables/grants';
import { linkTo, Paging } from '../links';
import type { Listing } from '../links';
import type { Page, PageRequest } from '../page';
import { gone } from '../problem';
import { recordTypes } from '../terms';
import { jsx } from '../views/jsx-runtime';
import { PerformerPage } from '../views/performer';
import type { HeldAbility } from '../views/performer';
import { toStep } from '../wording';
import type { Step } from '../wording';
import { granting, listGrants, revoking } from './grants';

const TENANTS_SHOWN = 12;

/** Without limits: of several, the most generous counts, and that need not be on the shortest path. */
function stepsOf(path: Path): Step[] {
  return path.map(({ target, effect, on, tenant, expiresAt }) =>
    toStep(target, {
      effect,
      on,
      tenant,
      expiresAt: Number.isFinite(expiresAt) ? new Date(expiresAt) : null,
    }),
  );
}

function deniedNames({ graph, catalogue }: Access, { holders }: EffectiveAccess, now: number): string[] {
  const denied = new Set<number>();
  for (const { abilities } of [...holders.keys()].flatMap((holder) => graph.get(holder) ?? [])) {
    for (const grants of abilities.values()) {
      const denial = grants.find(({ effect, on, expiresAt }) => effect === 'deny' && !on && expiresAt > now);
      if (denial) for (const at of catalogue.coveredBy(denial.target.name)) denied.add(at);
    }
  }
  return catalogue.abilities.filter((_, at) => denied.has(at));
}

/** Denied abilities first, as they are the ones that surprise. */
function abilitiesOf(
  { address, query }: PageRequest,
  access: Access,
  effective: EffectiveAccess,
  now: number,
): Listing<HeldAbility> {
  const words = query.search('ability').toLowerCase().split(/\s+/).filter(Boolean);
  const names = [...deniedNames(access, effective, now), ...access.abilities(now)].filter((name) =>
    words.every((word) => name.toLowerCase().includes(word)),
  );

  const { rows, pager } = new Paging(address, 'rows', 25).ofAll('Abilities', names);
  return {
    pager,
    rows: rows.map((name) => {
      const { reason, path } = find(access, { kind: 'ability', name }, NO_RECORD_GRANTS, now);
      return {
        link: linkTo({ kind: 'ability', name }),
        isAllowed: reason === 'granted',
        steps: stepsOf(path),
      };
    }),
  };
}

export const performer: Page = {
  async show(pageRequest) {
    const { core, runner, query, directory, address } = pageRequest;
    const tenant = toTenant(query.text('tenant') || null);
    const person = await directory.find(runner, query.text('id'));
    const access = person && (await core.source.get(person.performerId, tenant, runner.transaction));
    if (!person || !access) throw gone('That performer');

    const id = person.performerId;
    const now = Date.now();
    const effective = access.effective(() => now);
    const self = keyOf({ kind: 'performer', id });
    const bundles = [...effective.holders].filter(([key]) => key !== SELF);
    const tenants = await tenantsOfPerformer(runner, id, TENANTS_SHOWN);
    const paths = new Paging(address, 'bundles', 25).ofAll('Roles and plans', bundles);
    const content = jsx(PerformerPage, {
      person,
      tenant,
      tenants,
      bundles: { pager: paths.pager, rows: paths.rows.map(([, path]) => stepsOf(path)) },
      abilities: abilitiesOf(pageRequest, access, effective, now),
      onRecords: await listGrants(
        pageRequest,
        { onRecordsOf: [self, ...bundles.map(([key]) => key)], tenant },
        'records',
      ),
      grants: await listGrants(pageRequest, { holder: self, search: query.search('q') }, 'page'),
      kinds: ['role', 'ability', 'plan'],
      types: recordTypes(core),
    });
    return { title: person.text, section: 'performers', content };
  },
  actions: {
    revoke: revoking,
    grant: granting((runner, query) => {
      const id = toKey(runner.idType, query.text('id'));
      if (id === undefined) throw gone('That performer');
      return Promise.resolve({ kind: 'performer', id, holder: { performerId: id } });
    }),
  },
};
