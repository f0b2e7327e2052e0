// A catalogue the size of a cloud provider's: defining it, and caching those who hold its largest role.
import assert from 'node:assert/strict';
import { QueryTypes } from 'sequelize';
import { at, largeCatalogue, times } from './data';
import { openInstance, toDefinitions } from './instance';
import type { Instance } from './instance';
import { count, figure, withinFactor } from './report';
import type { Measure, Row } from './report';
import { median, memoryInUse, timed } from './measuring';

type Roles = ReturnType<typeof largeCatalogue>;

const PERFORMERS = 10_000;

/** One INSERT for each table, with keys chosen beforehand. */
async function insertRaw({ sequelize }: Instance, schema: string, roles: Roles): Promise<void> {
  const names = [...new Set(roles.flatMap(({ permissions }) => permissions))];
  const ids = new Map(names.map((name, index) => [name, index + 1]));
  await sequelize.transaction(async (transaction) => {
    const insert = (sql: string, ...bind: unknown[]) =>
      sequelize.query(`INSERT INTO ${schema}.${sql}`, { bind, transaction });
    const numbered = '(identifier, id) SELECT * FROM unnest($1::text[]) WITH ORDINALITY';
    await insert(`abilities ${numbered}`, names);
    await insert(
      `roles ${numbered}`,
      roles.map(({ name }) => name),
    );
    await insert(
      'grants (holder_role_id, ability_id) SELECT * FROM unnest($1::integer[], $2::integer[])',
      roles.flatMap(({ permissions }, index) => permissions.map(() => index + 1)),
      roles.flatMap(({ permissions }) => permissions.map((name) => ids.get(name))),
    );
  });
}

async function defining(url: string, roles: Roles): Promise<Row[]> {
  const definitions = toDefinitions(roles);
  const pairs = roles.reduce((sum, { permissions }) => sum + permissions.length, 0);
  const inNewSchema = async (
    write: (instance: Instance) => Promise<void>,
    triggers = true,
  ): Promise<number> => {
    const instance = await openInstance(url, { schema: 'scratch' });
    for (const table of triggers ? [] : ['abilities', 'roles', 'grants']) {
      await instance.sequelize.query(`ALTER TABLE scratch.${table} DISABLE TRIGGER USER`);
    }
    const time = await timed(() => write(instance));
    const stored = await instance.sequelize.query('SELECT count(*)::integer FROM scratch.grants', {
      type: QueryTypes.SELECT,
    });
    assert.deepEqual(stored, [{ count: pairs }]);
    await instance.sequelize.query('DROP SCHEMA scratch CASCADE');
    await instance.close();
    return time;
  };

  const [ours, raw]: [number[], number[]] = [[], []];
  for (let round = 0; round < 3; round++) {
    ours.push(await inNewSchema(({ terminator }) => terminator.define(definitions)));
    raw.push(await inNewSchema((instance) => insertRaw(instance, 'scratch', roles), false));
  }
  const work = `\`define\` of ${count(pairs)} pairs, against a raw bulk insert with our triggers off`;
  return [withinFactor(work, median(ours), median(raw), 3)];
}

async function caching(url: string, roles: Roles): Promise<Row[]> {
  const largest = roles.reduce((a, b) => (b.permissions.length > a.permissions.length ? b : a));
  const { terminator, sequelize, close } = await openInstance(url);
  await terminator.define(toDefinitions(roles));
  await sequelize.query(
    `INSERT INTO terminator.performers (id) SELECT generate_series(1, ${PERFORMERS * 2})`,
  );
  await sequelize.query(
    `INSERT INTO terminator.grants (holder_performer_id, role_id, expires_at)
     SELECT p.id, r.id, CASE WHEN p.id > ${PERFORMERS} THEN now() + p.id * interval '1 hour' END
     FROM terminator.performers p, terminator.roles r WHERE r.identifier = $1`,
    { bind: [largest.name] },
  );
  await sequelize.query('ANALYZE');

  const bytesEach = async (first: number): Promise<number> => {
    const before = memoryInUse();
    const { size } = terminator.cacheStats();
    for (let start = first; start < first + PERFORMERS; start += 10) {
      const loaded = await Promise.all(times(10, (index) => terminator.load({ performerId: start + index })));
      assert(loaded.every((performer) => performer.hasAbility(at(largest.permissions, 0))));
    }
    assert.equal(terminator.cacheStats().size - size, PERFORMERS);
    return (memoryInUse() - before) / PERFORMERS;
  };
  const [alike, apart] = [await bytesEach(1), await bytesEach(PERFORMERS + 1)];
  await close();
  return [
    {
      work: `Memory for ${count(PERFORMERS)} cached holders of a role with ${count(largest.permissions.length)} abilities`,
      result: `${figure(alike)} bytes each, the role and the catalogue included`,
      target: 'under 2 KB',
      met: alike < 2000,
    },
    { work: '… when each holds it until a time of their own', result: `${figure(apart)} bytes each` },
  ];
}

export const measure: Measure = async (url, file) => {
  const roles = largeCatalogue(file);
  return [...(await caching(url, roles)), ...(await defining(url, roles))];
};
