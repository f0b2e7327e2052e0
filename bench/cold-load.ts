// Loads of performers whom the cache has not seen, on a large database and on one a tenth of its size.
import assert from 'node:assert/strict';
import { times } from './data';
import { openInstance, toDefinitions } from './instance';
import type { Instance } from './instance';
import { loadQuickly } from './loading';
import { count, ratioRow } from './report';
import type { Measure } from './report';
import { race } from './measuring';

const ROLES = 10;
const ROUNDS = 400;

/** Performer n holds role n % ROLES. With tenants, they hold it in tenant n, which adds an ability to it. */
async function populate(url: string, schema: string, performers: number, hasTenants: boolean) {
  const instance = await openInstance(url, { schema });
  const roles = times(ROLES, (role) => ({
    name: `role${role}`,
    permissions: times(20, (index) => `ability${role}.${index}`),
  }));
  await instance.terminator.define(toDefinitions(roles));
  await loadQuickly(
    instance.sequelize,
    schema,
    `INSERT INTO ${schema}.performers (id) SELECT generate_series(1, ${performers});
    INSERT INTO ${schema}.grants (holder_performer_id, role_id, tenant)
      SELECT p.id, r.id, CASE WHEN ${String(hasTenants)} THEN p.id::text END
      FROM ${schema}.performers p JOIN ${schema}.roles r ON r.identifier = 'role' || p.id % ${ROLES}`,
  );
  await instance.sequelize.query(`
    INSERT INTO ${schema}.grants (holder_role_id, ability_id, tenant)
      SELECT r.id, a.id, p.id::text FROM ${schema}.performers p, ${schema}.roles r, ${schema}.abilities a
      WHERE ${String(hasTenants)} AND a.identifier IN ('ability0.0', 'ability0.1', 'ability0.2');
    ANALYZE`);

  let loaded = 0;
  const load = async (performerId: number): Promise<void> => {
    const performer = await instance.terminator.load(
      { performerId },
      { tenant: hasTenants ? performerId : null },
    );
    assert(performer.hasAbility(`ability${performerId % ROLES}.7`));
    assert.equal(performer.hasAbility('ability0.1'), hasTenants || performerId % ROLES === 0);
  };
  // A step that shares no factor with the size never comes to the same performer twice.
  const next = (): number => 1 + ((++loaded * 7919) % performers);
  return { instance, loadNext: () => load(next()), load, next };
}

async function compare(url: string, size: number, hasTenants: boolean) {
  const large = await populate(url, `large${size}`, size, hasTenants);
  const small = await populate(url, `small${size}`, size / 10, hasTenants);
  const time = await race(ROUNDS, { large: large.loadNext, small: small.loadNext });
  const performerId = large.next();
  const statements = await large.instance.statementsOf(() =>
    Promise.all(times(20, () => large.load(performerId))),
  );
  await Promise.all([large, small].map(({ instance }: { instance: Instance }) => instance.close()));
  const what = hasTenants ? 'tenants with their own role contents' : 'performers';
  return {
    statements,
    row: ratioRow(`Cold \`load\` at ${count(size)} ${what}, against a tenth`, time.large, time.small),
  };
}

export const measure: Measure = async (url) => {
  const results = [await compare(url, 1_000_000, false), await compare(url, 10_000, true)];
  const most = Math.max(...results.map(({ statements }) => statements));
  return [
    {
      work: 'Statements for 20 concurrent cold loads of one performer',
      result: count(most),
    },
    ...results.map(({ row }) => row),
  ];
};
