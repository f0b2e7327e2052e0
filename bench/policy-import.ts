import { readFile } from 'node:fs/promises';
import { Sequelize } from 'sequelize';
import { stringify } from 'yaml';
import { createTerminator } from '../src';
import type { Terminator } from '../src';

interface CatalogueRole {
  readonly name: string;
  readonly title?: string;
  readonly permissions: readonly string[];
}

interface Measurement {
  work: string;
  result: string;
  target: string;
  met: boolean;
}

/** The size and skew of Google Cloud's predefined roles: a few hold thousands of permissions, most a few dozen. */
function generateCatalogue(): CatalogueRole[] {
  const verbs = ['get', 'list', 'create', 'update', 'delete'];
  const permissions = Array.from(
    { length: 13_790 },
    (_, at) => `service${Math.floor(at / 50)}.resources${Math.floor(at / 5) % 10}.${verbs[at % 5] ?? ''}`,
  );
  const twice = [...permissions, ...permissions];
  return Array.from({ length: 2461 }, (_, at) => {
    const start = (at * 7919) % permissions.length;
    return {
      name: `roles/service${at % 276}.role${at}`,
      title: `Role ${at}`,
      permissions: twice.slice(start, start + Math.floor(13_568 / (at + 1)) + 21),
    };
  }).map((role) => ({ ...role, permissions: [...new Set(role.permissions)] }));
}

const abilitiesOf = (roles: readonly CatalogueRole[]) => [
  ...new Set(roles.flatMap((role) => role.permissions)),
];

const pairsOf = (roles: readonly CatalogueRole[]) =>
  roles.flatMap(({ name, permissions }) => permissions.map((permission) => [name, permission] as const));

function documentOf(roles: readonly CatalogueRole[]): object {
  const entries = roles.map(
    ({ name, title, permissions }) => [name, { name: title, abilities: permissions }] as const,
  );
  return { version: 1, abilities: abilitiesOf(roles), roles: Object.fromEntries(entries) };
}

const yamlOf = (roles: readonly CatalogueRole[]): string => stringify(documentOf(roles), { lineWidth: 0 });

/** The same roles with every tenth permission. */
function tenthOf(roles: readonly CatalogueRole[]): CatalogueRole[] {
  const kept = new Set(abilitiesOf(roles).filter((_, at) => at % 10 === 0));
  return roles
    .map((role) => ({ ...role, permissions: role.permissions.filter((each) => kept.has(each)) }))
    .filter(({ permissions }) => permissions.length > 0);
}

/** Three statements, with the keys worked out beforehand. The tables' constraints and triggers still run. */
function rawInsert(
  sequelize: Sequelize,
  schema: string,
  roles: readonly CatalogueRole[],
): () => Promise<void> {
  const abilities = abilitiesOf(roles);
  const abilityIds = new Map(abilities.map((name, at) => [name, at + 1]));
  const statements: [string, unknown[]][] = [
    ['abilities (identifier) SELECT unnest($1::text[])', [abilities]],
    [
      'roles (identifier, name) SELECT * FROM unnest($1::text[], $2::text[])',
      [roles.map(({ name }) => name), roles.map(({ title }) => title ?? null)],
    ],
    [
      'grants (holder_role_id, ability_id) SELECT * FROM unnest($1::integer[], $2::integer[])',
      [
        roles.flatMap(({ permissions }, at) => permissions.map(() => at + 1)),
        pairsOf(roles).map(([, permission]) => abilityIds.get(permission)),
      ],
    ],
  ];
  return () =>
    sequelize.transaction(async (transaction) => {
      for (const [sql, bind] of statements)
        await sequelize.query(`INSERT INTO ${schema}.${sql}`, { bind, transaction });
    });
}

const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(2)} s`;
const count = (number: number): string => number.toLocaleString('en-US');

/** `url` is an empty scratch database. `rolesFile` is JSON: `[{ name, title, permissions }]`. */
export async function measure(url: string, rolesFile?: string): Promise<Measurement[]> {
  const roles = rolesFile
    ? (JSON.parse(await readFile(rolesFile, 'utf8')) as CatalogueRole[])
    : generateCatalogue();
  const tenth = tenthOf(roles);
  const sequelize = new Sequelize(url, { logging: false });
  const schema = 'policy_bench';

  /** Times what `prepare` gives, in a new schema, and checks that it stored every pair. */
  const time = async (
    catalogue: readonly CatalogueRole[],
    prepare: (terminator: Terminator) => Promise<() => Promise<unknown>> | (() => Promise<unknown>),
  ): Promise<number> => {
    const terminator = createTerminator({ sequelize, schema, cache: false });
    await terminator.migrate();
    const work = await prepare(terminator);
    const start = performance.now();
    await work();
    const elapsed = performance.now() - start;
    const stored = await terminator.models.Grant.count();
    if (stored !== pairsOf(catalogue).length) throw new Error(`Only ${stored} grants were stored.`);
    await sequelize.query(`DROP SCHEMA ${schema} CASCADE`);
    return elapsed;
  };
  const importing = (catalogue: readonly CatalogueRole[], text: string): Promise<number> =>
    time(catalogue, (terminator) => () => terminator.importPolicy(text));

  try {
    const smallYaml = yamlOf(tenth);
    await importing(tenth, smallYaml); // Warms up the compiler and the connection.
    const small = await importing(tenth, smallYaml);
    const raw = await time(roles, () => rawInsert(sequelize, schema, roles));
    const pairs = pairsOf(roles);
    const formats = {
      YAML: await importing(roles, yamlOf(roles)),
      JSON: await importing(roles, JSON.stringify(documentOf(roles))),
      CSV: await time(roles, async (terminator) => {
        await terminator.importPolicy(
          JSON.stringify({
            ...documentOf(roles.map((role) => ({ ...role, permissions: [] }))),
            abilities: abilitiesOf(roles),
          }),
        );
        const text = `holder,target\n${pairs.map(([name, each]) => `role:${name},ability:${each}\n`).join('')}`;
        return () => terminator.importPolicy(text);
      }),
    };

    const rows = pairs.length / pairsOf(tenth).length;
    const growth = formats.YAML / small;
    return [
      ...Object.entries(formats).map(([format, elapsed]) => ({
        work: `Import ${count(pairs.length)} pairs from ${format}`,
        result: `${(elapsed / raw).toFixed(1)}× a raw bulk insert (${seconds(elapsed)} and ${seconds(raw)})`,
        target: 'within 5×',
        met: elapsed <= 5 * raw,
      })),
      {
        work: `Import ${rows.toFixed(1)}× as many pairs from YAML`,
        result: `${growth.toFixed(1)}× as long (${seconds(formats.YAML)} and ${seconds(small)})`,
        target: 'within 1.5× of linear',
        met: growth <= 1.5 * rows,
      },
    ];
  } finally {
    await sequelize.close();
  }
}
