import { toTenant } from '../../../src/base/names';
import { toKey } from '../../../src/features/performers/subject';
import type { Access } from '../../../src/logic/access/access';
import type { EffectiveAccess } from '../../../src/logic/access/effective-access';
import { find, NO_RECORD_GRANTS } from '../../../src/logic/access/finding';
import { SELF } from '../../../src/logic/access/grant';
import type { Path } from '../../../src/logic/access/grant';
import { membersAmong } from '../../../src/logic/access/kinds';
import { toPathStep } from '../../../src/logic/rules/explanation';
import { coversOfAbilities, usedOnRecords } from '../../../src/store/browse/names';
import { tenantsOfHolders } from '../../../src/store/browse/performers';
import { keyOf } from '../../../src/store/tables/grants';
import type { Person } from '../directory';
import { linkTo, Paging } from '../links';
import type { Listing } from '../links';
import type { Page, PageRequest } from '../page';
import { gone } from '../problem';
import { quotasOf } from '../quotas';
import { jsx } from '../views/jsx-runtime';
import { PerformerPage } from '../views/performer';
import type { HeldAbility, ShownAccess } from '../views/performer';
import { stepsOf } from '../wording';
import type { Step } from '../wording';
import { grantChoices, granting, listGrants, revoking } from './grants';

const TENANTS_SHOWN = 12;

/** Without limits: of several, the most generous counts, and that need not be on the shortest path. */
function stepsOfPath(path: Path): Step[] {
  return stepsOf(path.map(toPathStep));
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
async function abilitiesOf(
  pageRequest: PageRequest,
  person: Person,
  tenant: string | null,
  access: Access,
): Promise<Listing<HeldAbility>> {
  const { address, query, runner } = pageRequest;
  const now = Date.now();
  const effective = access.effective(() => now);
  const words = query.search('ability').toLowerCase().split(/\s+/).filter(Boolean);
  const names = [...deniedNames(access, effective, now), ...access.abilities(now)].filter((name) =>
    words.every((word) => name.toLowerCase().includes(word)),
  );

  const { rows, pager } = new Paging(address, 'rows', 25).ofAll('Abilities', names);
  const covers = await coversOfAbilities(runner, rows);
  const onRecords = await usedOnRecords(runner, rows);
  const quotas = await quotasOf(pageRequest, person.performerId, tenant, rows);
  return {
    pager,
    rows: rows.map((name) => {
      const { reason, path } = find(access, { kind: 'ability', name }, NO_RECORD_GRANTS, now);
      const covered = covers.get(name)?.join(', ');
      const isShort = onRecords.has(name) && path.at(-1)?.target.name !== '*';
      return {
        link: linkTo({ kind: 'ability', name }),
        isAllowed: reason === 'granted',
        steps: stepsOfPath(path),
        reach: covered ? `on all ${covered}` : isShort ? 'not on records by this path' : undefined,
        quota: quotas.get(name),
      };
    }),
  };
}

/** Undefined for a performer who cannot be loaded, as one whose user is deleted. */
async function readAccess(
  pageRequest: PageRequest,
  person: Person,
  tenant: string | null,
): Promise<ShownAccess | undefined> {
  const { core, runner, address } = pageRequest;
  const access = person.isDeleted
    ? undefined
    : await core.source.get(person.performerId, tenant, runner.transaction);
  if (!access) return undefined;
  const bundles = [...access.effective(Date.now).holders].filter(([key]) => key !== SELF);
  const holders = [keyOf({ kind: 'performer', id: person.performerId }), ...bundles.map(([key]) => key)];
  const { rows, pager } = new Paging(address, 'bundles', 25).ofAll('Roles, plans and groups', bundles);
  return {
    tenants: await tenantsOfHolders(runner, membersAmong(holders), TENANTS_SHOWN),
    bundles: { pager, rows: rows.map(([, path]) => stepsOfPath(path)) },
    abilities: await abilitiesOf(pageRequest, person, tenant, access),
    onRecords: await listGrants(pageRequest, { onRecordsOf: holders, tenant }, 'records'),
  };
}

export const performer: Page = {
  async show(pageRequest) {
    const { runner, query, directory } = pageRequest;
    const tenant = toTenant(query.text('tenant') || null);
    const person = await directory.find(runner, query.text('id'));
    if (!person) throw gone('That performer');
    const holder = keyOf({ kind: 'performer', id: person.performerId });
    const content = jsx(PerformerPage, {
      person,
      tenant,
      access: await readAccess(pageRequest, person, tenant),
      grants: await listGrants(pageRequest, { holder, search: query.search('q') }, 'page'),
      ...grantChoices(pageRequest, 'performer'),
    });
    return { title: person.text, section: 'performers', content };
  },
  actions: {
    revoke: revoking,
    grant: granting(({ query }, runner) => {
      const id = toKey(runner.idType, query.text('id'));
      if (id === undefined) throw gone('That performer');
      return Promise.resolve({ kind: 'performer', id, name: null });
    }),
  },
};
