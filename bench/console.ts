import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { DataTypes, Sequelize } from 'sequelize';
import { adminConsole } from '../middleware/admin';
import { loadPerformer } from '../middleware/express';
import { createTerminator, hasRole, role } from '../src';

interface CloudRole {
  readonly name: string;
  readonly title: string;
  readonly permissions: readonly string[];
}

const PERFORMERS = 100_000;
const ROUNDS = 9;
const REPORTED = 5;
const MOST_TIMES = 10;

/** Shaped like Google Cloud's roles: a few hold nearly every ability, and most hold about a dozen. */
function generateRoles(roleCount: number, abilityCount: number): CloudRole[] {
  const verbs = ['create', 'delete', 'get', 'list', 'update'];
  const abilities = Array.from(
    { length: abilityCount },
    (_, at) => `service${Math.floor(at / 45)}.resources${Math.floor(at / 5)}.${String(verbs[at % 5])}`,
  );
  return Array.from({ length: roleCount }, (_, at) => {
    const size = Math.ceil(abilityCount * Math.min(1, 1.95 / (at + 1) ** 1.06));
    const start = (at * 7919) % (abilityCount - size + 1);
    return {
      name: `roles/service${at}.user`,
      title: `Service ${at} User`,
      permissions: abilities.slice(start, start + size),
    };
  });
}

/** Everyone is a `member` and has one role more. The first performer has the largest role, and runs the console. */
async function serve(sequelize: Sequelize, schema: string, roles: readonly CloudRole[], performers: number) {
  const terminator = createTerminator({ sequelize, schema });
  const User = sequelize.define(`${schema}_user`, { email: DataTypes.TEXT }, { timestamps: false });
  terminator.attach(User);
  await terminator.migrate();
  await User.sync();

  const largest = roles.reduce((most, each) =>
    each.permissions.length > most.permissions.length ? each : most,
  );
  const ability = String(largest.permissions[0]);
  await terminator.define({
    abilities: [...new Set(roles.flatMap(({ permissions }) => permissions))],
    roles: {
      ...Object.fromEntries(
        roles.map(({ name, title, permissions }) => [name, { name: title, abilities: permissions }]),
      ),
      member: { abilities: [ability] },
      admin: { inherits: [largest.name] },
    },
  });
  await sequelize.query(`
    INSERT INTO ${schema}.performers (identifier) SELECT NULL FROM generate_series(1, ${performers});
    INSERT INTO ${User.tableName} (email, "performerId") SELECT 'user' || id || '@example.com', id FROM ${schema}.performers;
    INSERT INTO ${schema}.grants (holder_performer_id, role_id)
      SELECT p.id, r.id FROM ${schema}.performers p JOIN ${schema}.roles r ON r.id = 1 + p.id % ${roles.length}
      UNION SELECT p.id, r.id FROM ${schema}.performers p, ${schema}.roles r WHERE r.identifier = 'member'`);
  const admin = { performerId: 1 };
  await terminator.grant(admin, role('admin'));

  const server = express()
    .use(loadPerformer(terminator, { subject: () => admin }))
    .use(adminConsole(terminator, { rules: hasRole('admin'), performers: { model: User, label: 'email' } }))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  const [name, held] = [encodeURIComponent(largest.name), encodeURIComponent(ability)];
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    pages: new Map([
      ['roles, with the matrix', 'roles'],
      ['a search of the matrix', `roles?q=${name}&ability=get&named=1`],
      ['the largest role', `role?name=${name}`],
      ['a role that everyone holds', 'role?name=member'],
      ['who is affected by deleting a role that everyone holds', 'delete?kind=role&name=member'],
      ['abilities', 'abilities'],
      ['a search of abilities', 'abilities?q=list'],
      ['one ability', `ability?name=${held}`],
      ['the last page of performers', `performers?page=${performers / 50}`],
      ['a search that matches every performer', 'performers?q=example'],
      ['a performer with the largest role', 'performer?id=1'],
      ['"Why?"', `why?performer=user77@example.com&ability=${held}`],
      ['"Who can?" where everyone can', `who?ability=${held}`],
      ['the audit log', 'audit'],
      ["one role's history", `audit?holder_kind=role&holder=${name}`],
    ]),
    async close() {
      server.close().closeAllConnections();
      await terminator.close();
    },
  };
}

type Site = Awaited<ReturnType<typeof serve>>;

async function time({ origin, pages }: Site, page: string): Promise<number> {
  const started = performance.now();
  const response = await fetch(origin + String(pages.get(page)));
  await response.text();
  if (response.status !== 200) throw new Error(`The console answered ${response.status} for ${page}.`);
  return performance.now() - started;
}

const median = (times: number[]): number => times.sort((a, b) => a - b)[times.length >> 1] ?? NaN;

/** The console's slowest pages on a large database, and any other that misses the target. `url` is an empty database. */
export async function measure(
  url: string,
  rolesFile?: string,
): Promise<{ work: string; result: string; target: string; met: boolean }[]> {
  const roles = rolesFile
    ? (JSON.parse(await readFile(rolesFile, 'utf8')) as CloudRole[])
    : generateRoles(2461, 13_790);
  const sequelize = new Sequelize(url, { logging: false });
  const sites: Site[] = [];
  try {
    const small = await serve(sequelize, 'console_small', generateRoles(20, 100), 100);
    sites.push(small);
    const large = await serve(sequelize, 'console_large', roles, PERFORMERS);
    sites.push(large);
    await sequelize.query('VACUUM ANALYZE');

    const timings = [];
    for (const page of large.pages.keys()) {
      const [onSmall, onLarge]: [number[], number[]] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        onSmall.push(await time(small, page));
        onLarge.push(await time(large, page));
      }
      timings.push({ page, ms: median(onLarge), ratio: median(onLarge) / median(onSmall) });
    }
    return timings
      .sort((a, b) => b.ms - a.ms)
      .filter(({ ratio }, rank) => rank < REPORTED || ratio > MOST_TIMES)
      .map(({ page, ms, ratio }) => ({
        work: `Console, ${roles.length.toLocaleString('en')} roles and ${PERFORMERS.toLocaleString('en')} performers: ${page}`,
        result: `${ratio.toFixed(1)}× the page with 20 roles and 100 performers (${ms.toFixed(0)} ms)`,
        target: `at most ${MOST_TIMES}×`,
        met: ratio <= MOST_TIMES,
      }));
  } finally {
    for (const site of sites) await site.close();
    await sequelize.close();
  }
}
