import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { DataTypes, Sequelize } from 'sequelize';
import { adminConsole } from 'terminator-authz/admin';
import { loadPerformer } from 'terminator-authz/express';
import { createTerminator, hasRole, role } from 'terminator-authz';
import { at, largeCatalogue, times } from './data';
import { race } from './measuring';
import { count, ratioRow } from './report';
import type { Row } from './report';

type CloudRole = ReturnType<typeof largeCatalogue>[number];

const PERFORMERS = 50_000;
const FEW_PERFORMERS = 100;
/** For each performer. */
const [GROUPS, POSTS] = [0.1, 0.5];
const ROUNDS = 10;
const REPORTED = 8;

/** Enough to fill every page. */
const FEW_ROLES = times(20, (index) => ({
  name: `roles/role${index}`,
  permissions: times(index === 0 ? 100 : 12, (number) => `service${index}.resources${number}.update`),
}));

/** Everyone is a `member` and has one role more, a plan, a group and a shared post. The first performer runs the console. */
async function serve(sequelize: Sequelize, schema: string, roles: readonly CloudRole[], performers: number) {
  const terminator = createTerminator({ sequelize, schema });
  const User = sequelize.define(`${schema}_user`, { email: DataTypes.TEXT }, { timestamps: false });
  const Post = sequelize.define(`${schema}_post`, {}, { timestamps: false });
  terminator.attach(User);
  terminator.track(Post);
  await User.sync();
  await Post.sync();
  await terminator.migrate();
  const [groups, posts] = [Math.max(25, performers * GROUPS), performers * POSTS];

  const largest = roles.reduce((most, each) =>
    each.permissions.length > most.permissions.length ? each : most,
  );
  const ability = String(largest.permissions[0]);
  await terminator.define({
    abilities: ['export', ...new Set(roles.flatMap(({ permissions }) => permissions))],
    roles: {
      ...Object.fromEntries(
        roles.map(({ name, permissions }, index) => [
          name,
          { abilities: permissions, inherits: index % 10 === 5 ? [at(roles, index - 1).name] : [] },
        ]),
      ),
      member: { abilities: [ability] },
      admin: { inherits: [largest.name] },
      viewer: { abilities: [ability] },
    },
    plans: { free: { abilities: [{ identifier: 'export', limit: 3 }] }, pro: { inherits: ['free'] } },
  });
  await sequelize.query(`
    INSERT INTO ${User.tableName} (email) SELECT 'user' || generate_series(1, ${performers}) || '@example.com';
    INSERT INTO ${Post.tableName} (id) SELECT generate_series(1, ${posts});
    INSERT INTO ${schema}.groups (identifier, tenant) SELECT 'team' || n, 'tenant' || n / 10 FROM generate_series(1, ${groups}) n;
    ANALYZE ${schema}.performers, ${schema}.groups;
    INSERT INTO ${schema}.grants (holder_performer_id, role_id)
      SELECT p.id, r.id FROM ${schema}.performers p JOIN ${schema}.roles r ON r.id = 1 + p.id % ${roles.length}
      UNION SELECT p.id, r.id FROM ${schema}.performers p, ${schema}.roles r WHERE r.identifier = 'member';
    INSERT INTO ${schema}.grants (holder_performer_id, plan_id) SELECT id, 1 + id % 2 FROM ${schema}.performers;
    INSERT INTO ${schema}.grants (holder_performer_id, group_id) SELECT id, 1 + id % ${groups} FROM ${schema}.performers;
    INSERT INTO ${schema}.grants (holder_group_id, role_id) SELECT id, 1 + id % ${roles.length} FROM ${schema}.groups;
    INSERT INTO ${schema}.grants (holder_performer_id, role_id, on_type, on_id)
      SELECT p.id, r.id, '${Post.tableName}', 1 + p.id % ${posts} FROM ${schema}.performers p, ${schema}.roles r
      WHERE r.identifier = 'viewer'`);
  const admin = { performerId: 1 };
  await terminator.grant(admin, role('admin'), { actor: 'setup' });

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
      ['a search of the matrix', `roles?q=${name}&ability=update&named=1`],
      ['the largest role', `role?name=${name}`],
      ['plans, with the matrix', 'plans'],
      ['a plan that half of all hold', 'plan?name=free'],
      ["a search of a role's members", 'role?name=member&member=user77@'],
      ['groups', 'groups'],
      ['a search of groups', 'groups?q=team17'],
      ['one group', 'group?name=team17&tenant=tenant1'],
      ['one record', `record?type=${Post.tableName}&record=7`],
      ['the performers who have a role that everyone holds', 'performers?role=member'],
      ['the performers who have a rare role', 'performers?role=admin'],
      ['the performers of a tenant', 'performers?tenant=tenant1'],
      ['"Who can?" with quotas', 'who?ability=export'],
      ['the audit log by a part of an actor', 'audit?actor=set'],
      ['the audit log of a tenant', 'audit?tenant=tenant1'],
      ['a role that everyone holds', 'role?name=member'],
      ['who is affected by deleting a role that everyone holds', 'delete?kind=role&name=member'],
      ['abilities', 'abilities'],
      ['a search of abilities', 'abilities?q=update'],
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

async function open({ origin, pages }: Site, page: string): Promise<void> {
  const response = await fetch(origin + String(pages.get(page)));
  await response.text();
  if (response.status !== 200) throw new Error(`The console answered ${response.status} for ${page}.`);
}

/** The console's slowest pages on a large database. `url` is an empty database. */
export async function measure(url: string, rolesFile?: string): Promise<Row[]> {
  const roles = largeCatalogue(rolesFile);
  const sequelize = new Sequelize(url, { logging: false });
  const sites: Site[] = [];
  try {
    const small = await serve(sequelize, 'console_small', FEW_ROLES, FEW_PERFORMERS);
    sites.push(small);
    const large = await serve(sequelize, 'console_large', roles, PERFORMERS);
    sites.push(large);
    await sequelize.query('VACUUM ANALYZE');

    const timings = [];
    for (const page of large.pages.keys()) {
      timings.push({
        page,
        ...(await race(ROUNDS, { few: () => open(small, page), many: () => open(large, page) })),
      });
    }
    const sizes = `${count(roles.length)} roles and ${count(PERFORMERS)} performers, against ${FEW_ROLES.length} and ${FEW_PERFORMERS}`;
    return timings
      .sort((a, b) => b.many - a.many)
      .map(({ page, many, few }, rank) =>
        ratioRow(`${rank === 0 ? `Console pages with ${sizes}:` : '…'} ${page}`, many, few),
      )
      .slice(0, REPORTED);
  } finally {
    for (const site of sites) await site.close();
    await sequelize.close();
  }
}
