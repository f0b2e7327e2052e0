import { beforeEach, expect, test } from '@jest/globals';
import { Post } from '../../example-server/models/post';
import { Setting } from '../../example-server/models/setting';
import { User } from '../../example-server/models/user';
import { seedOnce } from '../../example-server/seed';
import { Organisation } from '../../example-server/workspace/models';
import { useBlog, userNamed } from './running-blog';

const { blog } = useBlog();
const seed = () => seedOnce(blog().sequelize, blog().terminator);
const counts = async () => ({ users: await User.count(), posts: await Post.count() });

beforeEach(async () => {
  await User.destroy({ where: {} });
  await Setting.destroy({ where: { name: ['seeded', 'free-plan', 'workspace'] } });
  await Organisation.destroy({ where: {} });
});

test('two starts at once seed once', async () => {
  await Promise.all([seed(), seed()]);
  expect(await counts()).toEqual({ users: 8, posts: 8 });
});

test('deleted demo data does not come back', async () => {
  await seed();
  await User.destroy({ where: {} });
  await seed();
  expect(await counts()).toEqual({ users: 0, posts: 0 });
});

test('users from before the free plan get it once, and keep the plan that they have', async () => {
  const plansOf = async (name: string) => (await blog().terminator.load(await userNamed(name))).plans;
  await seed();
  const early = await User.create({ username: 'early', passwordHash: 'none' });
  await Setting.destroy({ where: { name: 'free-plan' } });
  await seed();
  expect(await plansOf('early')).toEqual(['free']);
  expect(await plansOf('subscriber')).toEqual(['free', 'premium']);

  await blog().terminator.setPlan(early, null);
  await seed();
  expect(await plansOf('early')).toEqual([]);
});

test('a seeding that fails at its last step leaves nothing, and the next start does it all', async () => {
  await blog().sequelize.query('ALTER TABLE posts ADD CONSTRAINT refuse CHECK (false)');
  await expect(seed()).rejects.toThrow('refuse');
  expect(await counts()).toEqual({ users: 0, posts: 0 });

  await blog().sequelize.query('ALTER TABLE posts DROP CONSTRAINT refuse');
  await seed();
  expect(await counts()).toEqual({ users: 8, posts: 8 });
});
