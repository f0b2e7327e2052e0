// The cache's memory for those who hold the largest role of a cloud provider's catalogue.
import assert from 'node:assert/strict';
import { at, largeCatalogue, times } from './data';
import { openInstance, toDefinitions } from './instance';
import { count, figure } from './report';
import type { Measure } from './report';
import { memoryInUse } from './measuring';

const PERFORMERS = 10_000;

export const measure: Measure = async (url, file) => {
  const roles = largeCatalogue(file);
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
    },
    { work: '… when each holds it until a time of their own', result: `${figure(apart)} bytes each` },
  ];
};
