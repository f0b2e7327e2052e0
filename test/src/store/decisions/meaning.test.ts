import { coreOf } from '../../../../src/features/instance/core';
import { Catalogue } from '../../../../src/logic/access/catalogue';
import { Contents } from '../../../../src/logic/access/grant';
import { HOLDER_KINDS, MAY_HOLD, TABLES, TARGET_KINDS } from '../../../../src/logic/access/kinds';
import * as inMemory from '../../../../src/logic/access/meaning';
import { sql } from '../../../../src/store/connection/sql';
import { grantRow, toHeldGrant } from '../../../../src/store/decisions/grant-rows';
import * as inSql from '../../../../src/store/decisions/meaning';
import { useWorld } from '../../../support/world';

const NOW = Date.parse('2030-01-01T00:00:00Z');
const key = (type, id = null as string | null, deniesOnly = false) => ({ type, id, deniesOnly });
const SCOPES = [
  {},
  { entityKey: key('docs') },
  { entityKey: key('docs', '1') },
  { entityKey: key('docs', '3'), isCovered: true },
  { entityKey: key('other', '1'), ancestors: [key('folders', '1'), key('docs', '2', true)] },
  { entityKey: key('other'), ancestors: [key('folders', null, true)] },
];

describe('the meaning of a grant, in TypeScript and in SQL', () => {
  const world = useWorld();
  let runner;
  let rows: { id: string; holder: string; grant: any }[];

  beforeAll(async () => {
    runner = coreOf(world.terminator).db.runner(null);
    for (const table of Object.values(TABLES)) {
      const first = table === 'abilities' ? '*' : 'one';
      await runner.script(
        `INSERT INTO terminator.${table} (id, identifier) VALUES (1, '${first}'), (2, 'two'), (3, 'three')`,
      );
    }
  });

  const tryGrant = (holder, target, on) =>
    runner
      .script(
        `INSERT INTO terminator.grants (holder_${holder}_id, ${target}_id, on_type) VALUES (1, 2, ${on})`,
      )
      .then(
        () => true,
        (error) => (error.parent.code === '23514' ? false : Promise.reject(error)),
      );

  test('the table of kinds says what the constraints allow', async () => {
    for (const holder of HOLDER_KINDS) {
      for (const target of TARGET_KINDS) {
        const [plainly, on] = [
          await tryGrant(holder, target, 'NULL'),
          await tryGrant(holder, target, "'docs'"),
        ];
        expect([holder, target, on ? 'anywhere' : plainly ? 'plainly' : 'never']).toEqual([
          holder,
          target,
          MAY_HOLD[holder][target],
        ]);
      }
    }
  });

  describe('on rows of every shape', () => {
    beforeAll(async () => {
      await runner.script('DELETE FROM terminator.grants');
      const expiries = `unnest(ARRAY[NULL, 'A', 'B'], ARRAY[NULL, '2030-01-01Z', '2030-01-01 00:00:00.001Z']::timestamptz[]) t (tenant, expiry)`;
      for (const holder of HOLDER_KINDS) {
        for (const target of TARGET_KINDS.filter((each) => MAY_HOLD[holder][each] !== 'never')) {
          // Links lead to a higher key only, and some pairs are left without one.
          await runner.script(`
            INSERT INTO terminator.grants (holder_${holder}_id, ${target}_id, effect, on_type, on_id, tenant, expires_at)
            SELECT h, g, effect, on_type, on_id, tenant, expiry
            FROM generate_series(1, 2) h, generate_series(1, 3) g, unnest(ARRAY['allow', 'deny']) effect, ${expiries},
              (VALUES (NULL, NULL), ('docs', NULL), ('docs', '1'), ('docs', '2'), ('folders', NULL), ('folders', '1')) o (on_type, on_id)
            WHERE (${target === 'ability'} OR (g = h + 1 AND effect = 'allow' AND (h = 1 OR tenant IS NOT NULL OR on_type IS NOT NULL)))
              AND (on_type IS NULL OR ${MAY_HOLD[holder][target] === 'anywhere'})`);
        }
      }
      const catalogue = new Catalogue('', { ability: [['1', '*']], role: [], plan: [] });
      const stored = await runner.rows(
        sql`SELECT id::text, holder, ${grantRow(runner.schema)} AS held FROM terminator.grants g ORDER BY g.id`,
      );
      rows = stored.map(({ id, holder, held }) => ({ id, holder, grant: toHeldGrant(catalogue, held) }));
    });

    async function agree(condition, test) {
      const selected = await runner.rows(
        sql`SELECT id::text FROM terminator.grants g WHERE ${condition} ORDER BY g.id`,
      );
      expect(selected.map(({ id }) => id)).toEqual(
        rows.filter(({ grant }) => test(grant)).map(({ id }) => id),
      );
      return selected.length;
    }

    test('each test passes the same rows, and neither all nor none', async () => {
      const counts = [
        await agree(inSql.countsIn(null), (grant) => inMemory.countsIn(grant, null)),
        await agree(inSql.countsIn('A'), (grant) => inMemory.countsIn(grant, 'A')),
        await agree(inSql.isLive(NOW), (grant) => inMemory.isLive(grant, NOW)),
        await agree(inSql.passesOn(), inMemory.passesOn),
        await agree(inSql.carriesOver(), inMemory.carriesOver),
      ];
      for (const scope of SCOPES) {
        for (const effect of ['allow', 'deny'] as const) {
          await agree(inSql.isOn(scope, effect), (grant) => inMemory.isOn(grant, scope, effect));
          counts.push(
            await agree(inSql.applies(runner.schema, scope, effect), (grant) =>
              inMemory.applies(grant, scope, effect),
            ),
          );
        }
      }
      expect(counts.filter((count) => count === 0 || count === rows.length)).toEqual([]);
    });

    test.each([null, 'A', 'B'])(
      'the walks reach the same holders in the tenant %s, forwards and backwards',
      async (tenant) => {
        const holders = [
          ...new Set(
            rows.flatMap(({ holder, grant }) => (inMemory.passesOn(grant) ? [holder, grant.target.key] : [])),
          ),
        ];
        const graph = new Map(
          holders.map((each) => [
            each,
            [new Contents(rows.filter(({ holder }) => holder === each).map(({ grant }) => grant))],
          ]),
        );
        const below = (start) => [
          ...inMemory.reach(graph, start, NOW, (grant) => inMemory.countsIn(grant, tenant)).keys(),
        ];
        const follows = sql`${inSql.passesOn()} AND ${inSql.countsIn(tenant)} AND ${inSql.isLive(NOW)}`;
        const walk = async (direction, start) =>
          (await runner.rows(direction(runner.schema, sql`SELECT ${start}::text`, follows)))
            .map(({ holder }) => holder)
            .sort();

        for (const start of holders) {
          const above = holders.filter(
            (each) => each === start || (!each.startsWith('performer') && below(each).includes(start)),
          );
          expect(await walk(inSql.reach, start)).toEqual(below(start).sort());
          expect(await walk(inSql.reachBack, start)).toEqual(above.sort());
        }
      },
    );
  });
});
