import { DataTypes } from 'sequelize';
import { allOf, createTerminator, hasAbility, matches, plan, policy, role } from 'terminator-authz';
import { warm } from '../support/instance';

export function defineBlog(sequelize) {
  const User = sequelize.define('User', { email: DataTypes.STRING });
  const Post = sequelize.define('Post', { title: DataTypes.STRING, orgName: DataTypes.STRING });
  Post.belongsTo(User, { as: 'author', foreignKey: 'authorId' });
  User.hasMany(Post, { as: 'posts', foreignKey: 'authorId' });
  return { User, Post };
}

/** Adds the library to an app that already has a user, and uses each part of it once. */
export async function tour(sequelize, { User, Post } = defineBlog(sequelize), options = {}) {
  await sequelize.sync();
  const { id } = await User.create({ email: 'early@example.com' });

  const terminator: any = createTerminator({ sequelize, ...options });
  try {
    terminator.attach(User);
    terminator.track(Post, { tenant: 'orgName' });
    await terminator.migrate();
    await use(sequelize, terminator, await User.findByPk(id), User, Post);
  } finally {
    await terminator.close();
  }
  return terminator;
}

async function use(sequelize, terminator, early, User, Post) {
  await terminator.define({
    abilities: ['posts.read', 'posts.create', 'reports.read'],
    roles: { author: { abilities: ['reports.read'] }, editor: { inherits: ['author'] } },
    plans: { free: { abilities: [{ identifier: 'posts.create', limit: { amount: 2, per: 'day' } }] } },
  });
  const [late] = await User.bulkCreate([{ email: 'late@example.com' }]);
  const [own, shared, lapsed, denied] = await Post.bulkCreate(
    [late, early, early, late].map(({ id }, at) => ({ title: `Post ${at}`, orgName: 'acme', authorId: id })),
  );
  const [soon, past] = [new Date(Date.now() + 600_000), new Date(Date.now() - 600_000)];
  await sequelize.transaction(async (transaction) => {
    await Promise.all([
      terminator.grant(late, [role('editor'), plan('free')], { expiresAt: soon, actor: 'tour', transaction }),
      terminator.grant(late, 'posts.read', { on: shared, expiresAt: soon, transaction }),
      terminator.grant(late, 'posts.read', { on: lapsed, expiresAt: past, transaction }),
      terminator.grant(early, role('editor'), { expiresAt: past, transaction }),
    ]);
    const inside = await terminator.load(late, { tenant: 'acme', transaction });
    expect(await inside.check('posts.read', shared)).toBe(true);
    await inside.consume('posts.create');
  });

  await warm(terminator, late, { tenant: 'acme' });
  const performer = await terminator.load(late, { tenant: 'acme' });
  expect(performer.toJSON()).toMatchObject({ roles: ['author', 'editor'], validUntil: soon.toISOString() });
  expect((await terminator.load(early)).roles).toEqual([]);
  expect(await performer.consume('posts.create')).toMatchObject({ used: 2, remaining: 0 });
  await expect(performer.consume('posts.create')).rejects.toMatchObject({ name: 'QuotaExceededError' });

  const mayRead = policy((post: any) => [
    hasAbility('posts.read', post),
    allOf(matches(post, ({ user }: any) => ({ authorId: user.id, title: own.title }))),
  ]);
  const where = performer.where(Post, mayRead);
  const titles = (posts) => posts.map(({ title }) => title).sort();
  const page = await Post.findAndCountAll({ where, include: ['author'], limit: 5 });
  expect([page.count, titles(page.rows)]).toEqual([2, titles([own, shared])]);
  const authors = await User.findAll({ include: [{ association: 'posts', where }], limit: 5 });
  expect(titles(authors.flatMap(({ posts }) => posts))).toEqual(titles([own, shared]));
  const checks = [own, shared, lapsed, denied].map((post) => performer.isAuthorized(mayRead(post)));
  expect(await Promise.all(checks)).toEqual([true, true, false, false]);

  const { items } = await terminator.whoCan('posts.read', shared, { tenant: 'acme' });
  expect(items.map(({ performerId }) => performerId)).toEqual([late.performerId]);
  const included = await User.findAll({
    include: [{ association: 'performer', include: ['roles'] }],
    order: ['id'],
  });
  expect(included.map(({ performer }) => performer.roles.length)).toEqual([0, 1]);
  const { items: entries } = await terminator.audit({ actor: 'tour' });
  expect(entries).toHaveLength(2);
  expect(Math.abs(entries[0].at - Date.now())).toBeLessThan(600_000);

  await terminator.revoke(late, role('editor'));
  expect(await terminator.isAuthorized(late, hasAbility('reports.read'))).toBe(false);
  await Post.destroy({ where: {}, force: true });
  expect((await terminator.grantsOf(late)).items).toHaveLength(1);
  await late.destroy({ force: true });
  expect(await terminator.models.Performer.count()).toBe(1);
}
