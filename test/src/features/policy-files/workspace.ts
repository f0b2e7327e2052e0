import { DataTypes } from 'sequelize';
import { createTerminator, entity, group, plan, role } from 'terminator-authz';
import { createDatabase } from '../../../support/database';
import { openInstance } from '../../../support/instance';

/** An app whose users have a unique address and no `performerId` column, and whose teams and docs have tenants. */
export function useWorkspace() {
  const app: any = {};
  let database: Awaited<ReturnType<typeof createDatabase>>;
  beforeAll(async () => {
    database = await createDatabase();
    const { sequelize } = openInstance(database.url, { cache: false });
    const define = (name: string, attributes: any, options = {}): any =>
      sequelize.define(name, attributes, { tableName: `${name.toLowerCase()}s`, ...options });
    const unique = { type: DataTypes.STRING, unique: true };
    const User = define(
      'User',
      { token: { ...unique }, email: { ...unique }, name: DataTypes.STRING },
      { paranoid: true },
    );
    const [Team, Doc] = ['Team', 'Doc'].map((name) => define(name, { org: DataTypes.STRING }));
    await sequelize.sync();
    await User.bulkCreate(
      ['ada', 'bob', 'cy'].map((name) => ({ name, email: `${name}@example.com`, token: `secret-${name}` })),
    );
    for (const model of [Team, Doc]) await model.bulkCreate([{ org: 'acme' }, { org: 'globex' }]);

    const terminator: any = createTerminator({ sequelize, cache: false });
    terminator.attach(User, { column: false });
    for (const model of [Team, Doc]) terminator.track(model, { tenant: 'org' });
    await terminator.migrate();
    const [ada, bob, cy] = await User.findAll({ order: ['id'] });
    const sql = async (text: string) => (await sequelize.query(text.replaceAll('OURS.', 'terminator.')))[0];
    Object.assign(app, { url: database.url, sequelize, terminator, User, Team, Doc, ada, bob, cy, sql });
  });
  beforeEach(() => emptyPolicy(app));
  afterAll(async () => {
    await app.terminator.close();
    await app.sequelize.close();
    await database.drop();
  });
  return app;
}

export async function emptyPolicy({ sql }: any) {
  await sql(`${['grants', 'groups', 'roles', 'plans', 'abilities'].map((table) => `DELETE FROM OURS.${table};`).join('')}
    DELETE FROM OURS.performers WHERE identifier IS NOT NULL`);
}

/** One of every kind of group, and of every kind of grant that has one at an end. */
export async function populateGroups({ terminator, Team, Doc, ada, bob, cy, sql }: any) {
  await terminator.define({
    abilities: [{ identifier: 'docs.read', covers: [Doc] }, 'docs.edit', 'api.call'],
    roles: { editor: { abilities: ['docs.edit'] } },
    plans: { gold: { abilities: [{ identifier: 'api.call', limit: 5 }] } },
    groups: { staff: { name: 'All staff', abilities: ['docs.read'], plans: ['gold'] }, interns: {} },
  });
  const [reviewers, team] = [group('Reviewers', { tenant: 'acme' }), group(entity(Team, 1))];
  await terminator.createGroup(reviewers, { name: 'Second look' });
  await terminator.grant(group('interns'), group('staff'));
  await terminator.deny(group('interns'), 'api.call');
  await terminator.grant(reviewers, role('editor'), { tenant: 'acme' });
  await terminator.grant(team, role('editor'), { on: entity(Doc, 1) });
  await terminator.grant(group.public, 'docs.read', { on: entity(Doc, 2) });
  await terminator.grant(group.signedIn, plan('gold'), { tenant: 'globex' });
  await terminator.grant(ada, [group('staff'), team]);
  await terminator.grant(bob, group('interns'), { expiresAt: new Date('2099-01-31') });
  await terminator.grant(cy, reviewers);
  await terminator.grant(await terminator.performer('job'), group('staff'), { tenant: 'acme' });
  await sql(`UPDATE OURS.grants SET source = 'https://id.example.com' WHERE expires_at IS NOT NULL`);
}

/** Groups, covers and grants, read without the code under test. Users are known by their id. */
export async function dumpGroups({ sql }: any) {
  const name = (kind: string, table: string, column: string, field = 'identifier') =>
    `(SELECT '${kind} ' || ${field} FROM OURS.${table} WHERE id = ${column}) COLLATE "C"`;
  const rows = async (query: string) => (await sql(query)).map((row) => JSON.stringify(row)).sort();
  return {
    abilities: await rows('SELECT identifier, covers FROM OURS.abilities'),
    groups: await rows('SELECT address, name, tenant FROM OURS.groups'),
    grants: await rows(`
      SELECT coalesce((SELECT user_id FROM OURS.links WHERE performer_id = holder_performer_id) COLLATE "C",
          ${name('performer', 'performers', 'holder_performer_id')}, ${name('group', 'groups', 'holder_group_id', 'address')},
          ${name('role', 'roles', 'holder_role_id')}, ${name('plan', 'plans', 'holder_plan_id')}) AS holder,
        coalesce(${name('ability', 'abilities', 'ability_id')}, ${name('group', 'groups', 'group_id', 'address')},
          ${name('role', 'roles', 'role_id')}, ${name('plan', 'plans', 'plan_id')}) AS target,
        effect, on_type, on_id, tenant, tenant_is_implied, expires_at, limit_amount, source
      FROM OURS.grants`),
  };
}
