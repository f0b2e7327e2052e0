import { Client } from 'pg';
import { Transaction } from 'sequelize';
import { unchecked } from 'terminator-authz';
import { eventually } from '../../../support/world';
import { FORBIDDEN, useBlog } from './app';

const app = useBlog();
const post = (id: number) => app.find(app.Post, id);
const titles = () => app.column('SELECT title FROM posts ORDER BY id');

describe('a competing transaction', () => {
  let rival: Client;
  beforeEach(async () => {
    rival = new Client(app.url);
    await rival.connect();
  });
  afterEach(() => rival.end());

  const someoneWaits = () =>
    eventually(async () => {
      const waiting = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
      return (await app.rows(waiting)).length > 0;
    });

  /** The outcome of a write that has had to wait for the rival's change. */
  async function after(change: string, write: () => Promise<unknown>) {
    await rival.query(`BEGIN; ${change}`);
    const outcome = write().catch((error) => error);
    await someoneWaits();
    await rival.query('COMMIT');
    return outcome;
  }

  const GIVE_AWAY = 'UPDATE posts SET author_id = 2 WHERE id = 1';

  test.each([
    ['takes it back', (own, options) => own.changed('authorId', true).save(options)],
    ['deletes it', (own, options) => own.destroy({ ...options, force: true })],
    ['soft-deletes it', (own, options) => own.destroy(options)],
    ['counts it up', (own, options) => own.increment('views', options)],
    ['links to it', (own, options) => own.addFan(1, options)],
  ])('that gives a record away refuses a waiting write that %s', async (_, write) => {
    const own = await post(1);
    expect(await after(GIVE_AWAY, () => write(own, { performer: app.ada }))).toMatchObject(FORBIDDEN);
    expect(await app.rows('SELECT author_id, views, deleted_at FROM posts WHERE id = 1')).toEqual([
      { author_id: 2, views: 1, deleted_at: null },
    ]);
  });

  test('that gives a record away takes it out of a waiting bulk write', async () => {
    expect(
      await after(GIVE_AWAY, () => app.Post.update({ authorId: 1 }, { performer: app.ada, where: {} })),
    ).toEqual([1]);
    expect(await app.column('SELECT author_id FROM posts ORDER BY id')).toEqual([2, 1, 2, 2]);
  });

  test('that changes a related row while the write waits is seen too', async () => {
    const tagging = await app.Tagging.create(
      { postId: 1, tagId: 1, status: 'public' },
      { performer: app.ada },
    );
    const change = `SELECT FROM taggings FOR UPDATE; ${GIVE_AWAY}`;
    expect(await after(change, () => tagging.destroy({ performer: app.ada }))).toMatchObject(FORBIDDEN);
    await rival.query('UPDATE posts SET author_id = 1 WHERE id = 1');
    expect(await after(change, () => app.Tagging.destroy({ performer: app.ada, where: {} }))).toBe(0);
  });

  test.each([
    ['one record', async (options) => (await post(1)).update({ title: 'x' }, options)],
    ['a bulk write', (options) => app.Post.update({ title: 'x' }, { ...options, where: {} })],
  ])('cannot touch %s between the check and the write', async (_, write) => {
    const attempts: unknown[] = [];
    app.sequelize.addHook('beforeQuery', 'rival', async ({ type }) => {
      if (!String(type).endsWith('UPDATE')) return;
      attempts.push(await rival.query(`SET lock_timeout = 20; ${GIVE_AWAY}`).catch(({ code }) => code));
      // A row that comes to match after the check was not checked, and is left alone.
      await rival.query('UPDATE posts SET author_id = 1 WHERE id = 3');
    });
    await write({ performer: app.ada }).finally(() => app.sequelize.removeHook('beforeQuery', 'rival'));
    expect(attempts).toEqual(['55P03']);
    expect((await titles())[2]).toBe('Post 3');
  });

  test('fails a write whose snapshot is older than its change', async () => {
    const isolationLevel = Transaction.ISOLATION_LEVELS.REPEATABLE_READ;
    const stale = app.sequelize.transaction({ isolationLevel }, async (transaction) => {
      const own = await app.Post.findByPk(1, { performer: app.ada, transaction });
      await rival.query(GIVE_AWAY);
      await own.update({ title: 'x' }, { performer: app.ada, transaction });
    });
    await expect(stale).rejects.toMatchObject({ parent: { code: '40001' } });
  });
});

describe("in the caller's transaction", () => {
  test('a refusal undoes none of the writes that are made beside it', async () => {
    const [first, second] = [await post(1), await post(2)];
    await app.terminator.define({ abilities: ['edit'] });
    const outcomes = await app.sequelize.transaction((transaction) => {
      const options = { performer: app.ada, transaction };
      const later = async (ticks: number, write) => {
        for (let tick = 0; tick < ticks; tick++) await app.sequelize.query('SELECT', { transaction });
        return write();
      };
      return Promise.allSettled([
        first.update({ authorId: 2 }, options),
        app.Post.create({ authorId: 1, comments: [{ authorId: 2 }] }, { ...options, include: 'comments' }),
        second.update({ title: 'kept' }, options),
        app.terminator.grant(app.ada, 'edit', { transaction }),
        ...[0, 1, 2, 3, 5, 8].map((ticks) => later(ticks, () => app.Photo.create({}, { transaction }))),
      ]);
    });
    expect(outcomes.map(({ status }) => status).lastIndexOf('rejected')).toBe(1);
    expect(await titles()).toEqual(['Post 1', 'kept', 'Post 3', 'Post 4']);
    expect(await app.Photo.count()).toBe(10);
    expect((await app.terminator.grantsOf(app.ada)).items).toHaveLength(1);
  });

  test('a write goes with the rollback, and afterCommit waits for the real commit', async () => {
    const transaction = await app.sequelize.transaction();
    const committed = jest.fn();
    app.Post.addHook('afterUpdate', 'notify', (_, options) => options.transaction.afterCommit(committed));
    await (await post(1)).update({ title: 'x' }, { performer: app.ada, transaction });
    app.Post.removeHook('afterUpdate', 'notify');
    await transaction.rollback();
    expect(committed).not.toHaveBeenCalled();
    expect((await titles())[0]).toBe('Post 1');
  });
});

describe("the app's hooks", () => {
  const added: [any, string][] = [];
  const hook = (model, name: string, fn) => {
    model.addHook(name, 'test', fn);
    added.push([model, name]);
  };
  afterEach(() => added.splice(0).forEach(([model, name]) => model.removeHook(name, 'test')));

  test('do not run for a record that is refused', async () => {
    const ran = jest.fn();
    for (const name of ['beforeDestroy', 'beforeUpdate']) hook(app.Post, name, ran);
    await expect((await post(3)).destroy({ performer: app.ada })).rejects.toMatchObject(FORBIDDEN);
    await expect((await post(3)).update({ title: 'x' }, { performer: app.ada })).rejects.toMatchObject(
      FORBIDDEN,
    );
    expect(ran).not.toHaveBeenCalled();
  });

  test('run only for the rows that a bulk write touches', async () => {
    const seen: string[] = [];
    hook(app.Post, 'beforeUpdate', (row) => void seen.push(`update ${row.set('views', row.id * 10).id}`));
    hook(app.Post, 'beforeDestroy', ({ id }) => void seen.push(`destroy ${id}`));
    hook(app.Post, 'beforeBulkDestroy', (options) => void (options.individualHooks = true));
    await app.Post.update({ views: 0 }, { performer: app.ada, where: {}, individualHooks: true });
    await app.Post.destroy({ performer: app.ada, where: {} });
    expect(seen.sort()).toEqual(['destroy 1', 'destroy 2', 'update 1', 'update 2']);
    expect(await app.column('SELECT views FROM posts ORDER BY id')).toEqual([10, 20, 3, 4]);
    expect(await app.Post.destroy({ performer: unchecked, where: {} })).toBe(2);
  });

  test('are checked by what they make of the row', async () => {
    hook(app.Post, 'beforeUpdate', (row) => void (row.authorId = row.id));
    const write = app.Post.update(
      { title: 'x', authorId: 1 },
      { performer: app.ada, where: {}, individualHooks: true },
    );
    await expect(write).rejects.toMatchObject(FORBIDDEN);
    expect(await titles()).toEqual(['Post 1', 'Post 2', 'Post 3', 'Post 4']);
  });

  test('get no performer unless they pass it on', async () => {
    hook(app.Post, 'beforeUpdate', (_, { transaction }) => app.Comment.count({ transaction }));
    await expect((await post(1)).update({ title: 'x' }, { performer: unchecked })).rejects.toMatchObject({
      code: 'UNCHECKED_QUERY',
    });
  });

  test('may write and grant in the same transaction, and that is undone with a refusal', async () => {
    await app.terminator.define({ abilities: ['own'] });
    await app.sequelize.transaction(async (transaction) => {
      hook(app.Post, 'beforeCreate', (_, { performer }) =>
        app.Comment.create({ authorId: 1, text: 'hook' }, { performer, transaction }),
      );
      hook(app.Post, 'afterCreate', (on) => app.terminator.grant(app.bob, 'own', { on, transaction }));
      await app.Post.create({ authorId: 1 }, { performer: app.ada, transaction });
      await expect(
        app.Post.create({ authorId: 2 }, { performer: app.ada, transaction }),
      ).rejects.toMatchObject(FORBIDDEN);
    });
    expect(await app.column(`SELECT count(*)::int FROM comments WHERE text = 'hook'`)).toEqual([1]);
    expect((await app.terminator.grantsOf(app.bob)).items).toHaveLength(1);
  });

  test('see the committed row from another connection, as they did before', async () => {
    const seen: number[] = [];
    hook(app.Post, 'beforeCreate', () => undefined);
    hook(app.Post, 'afterCreate', async () => void seen.push(await app.Post.count({ performer: unchecked })));
    await app.Post.create({ authorId: 1 }, { performer: app.ada });
    expect(seen).toEqual([5]);
  });

  test("delete a record's children on the performer's authority, all or none", async () => {
    app.Post.hasMany(app.Comment, {
      as: 'replies',
      foreignKey: 'postId',
      onDelete: 'cascade',
      hooks: true,
      constraints: false,
    });
    await app.sequelize.transaction(async (transaction) => {
      for (const options of [{}, { transaction }])
        await expect(
          (await post(3)).destroy({ performer: app.bob, force: true, ...options }),
        ).rejects.toMatchObject(FORBIDDEN);
    });
    expect(await app.column('SELECT count(*)::int FROM comments')).toEqual([4]);
    await app.sequelize.query('DELETE FROM comments WHERE id = 1');
    await (await post(3)).destroy({ performer: app.bob, force: true });
    expect(await app.column('SELECT id FROM comments')).toEqual([2]);
  });
});
