// Storing a catalogue the size of a cloud provider's, by `define` and from policy files.
import assert from 'node:assert/strict';
import type { Sequelize } from 'sequelize';
import { stringify } from 'yaml';
import { largeCatalogue } from './data';
import { openInstance, toDefinitions } from './instance';
import type { Instance } from './instance';
import { median, timed } from './measuring';
import { count, duration, figure, ratioRow } from './report';
import type { Measure } from './report';

type Roles = ReturnType<typeof largeCatalogue>;
type Write = (instance: Instance) => Promise<unknown>;

const ROUNDS = 3;
/** It fills two columns that every grant needs. */
const KEYS_ON = 'ALTER TABLE terminator.grants ENABLE TRIGGER complete';

const pairsIn = (roles: Roles): number => roles.reduce((sum, { permissions }) => sum + permissions.length, 0);
const documentOf = (roles: Roles): object => ({ version: 1, ...toDefinitions(roles) });

/** One INSERT for each table, with keys chosen beforehand. */
async function insertRaw(sequelize: Sequelize, roles: Roles): Promise<void> {
  const names = [...new Set(roles.flatMap(({ permissions }) => permissions))];
  const ids = new Map(names.map((name, index) => [name, index + 1]));
  await sequelize.transaction(async (transaction) => {
    const insert = (sql: string, ...bind: unknown[]) =>
      sequelize.query(`INSERT INTO terminator.${sql}`, { bind, transaction });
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

export const measure: Measure = async (url, file) => {
  /** The median time of `write` in a new schema, where it has to store every pair. */
  async function time(roles: Roles, write: Write, prepare?: Write): Promise<number> {
    const taken: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const instance = await openInstance(url);
      await prepare?.(instance);
      taken.push(await timed(() => write(instance)));
      assert.equal(await instance.terminator.models.Grant.count(), pairsIn(roles));
      await instance.sequelize.query('DROP SCHEMA terminator CASCADE');
      await instance.close();
    }
    return median(taken);
  }
  const importing = (roles: Roles, text: string, prepare?: Write): Promise<number> =>
    time(roles, ({ terminator }) => terminator.importPolicy(text), prepare);

  const roles = largeCatalogue(file);
  const definitions = toDefinitions(roles);
  const kept = new Set(definitions.abilities?.filter((_, index) => index % 10 === 0));
  const tenth = roles.map(({ name, permissions }) => ({
    name,
    permissions: permissions.filter((each) => kept.has(each)),
  }));
  const lines = roles.flatMap(({ name, permissions }) =>
    permissions.map((each) => `role:${name},ability:${each}`),
  );
  const namesOnly = { ...definitions, roles: Object.fromEntries(roles.map(({ name }) => [name, {}])) };
  const triggersOff = ['abilities', 'roles', 'grants'].map(
    (table) => `ALTER TABLE terminator.${table} DISABLE TRIGGER USER`,
  );

  const small = await importing(tenth, stringify(documentOf(tenth)));
  const raw = await time(roles, ({ sequelize }) => insertRaw(sequelize, roles));
  const bare = await time(
    roles,
    ({ sequelize }) => insertRaw(sequelize, roles),
    ({ sequelize }) => sequelize.query(`${triggersOff.join(';')}; ${KEYS_ON}`),
  );
  const defined = await time(roles, ({ terminator }) => terminator.define(definitions));
  const imported = {
    YAML: await importing(roles, stringify(documentOf(roles))),
    JSON: await importing(roles, JSON.stringify(documentOf(roles))),
    CSV: await importing(roles, ['holder,target', ...lines].join('\n'), ({ terminator }) =>
      terminator.define(namesOnly),
    ),
  };

  const [growth, more] = [imported.YAML / small, pairsIn(roles) / pairsIn(tenth)];
  return [
    ratioRow(`\`define\` of ${count(pairsIn(roles))} pairs, against a raw bulk insert`, defined, raw),
    ratioRow("… against one with the audit log's and the cache's triggers off", defined, bare),
    ...Object.entries(imported).map(([format, taken]) =>
      ratioRow(`Import of them from ${format}, against a raw bulk insert`, taken, raw),
    ),
    {
      work: `Import of ${figure(more)}× as many pairs`,
      result: `${figure(growth)}× as long (${duration(imported.YAML)} against ${duration(small)})`,
    },
  ];
};
