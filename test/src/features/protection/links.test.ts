import { DataTypes } from 'sequelize';
import { unchecked } from 'terminator-authz';
import { FORBIDDEN, isOwn, mayRead, UNCHECKED, useBlog } from './app';

// Photos and pins are not protected. Ada may change posts 1 and 2, may only read 3, and cannot see 4.
const app = useBlog({
  more({ sequelize, terminator, Photo, Post, Tag }) {
    const { INTEGER, TEXT } = DataTypes;
    const bare = { timestamps: false };
    const Pin = sequelize.define('Pin', { note: TEXT }, { tableName: 'pins', underscored: true, ...bare });
    const Album = sequelize.define(
      'Album',
      { code: { type: TEXT, unique: true, field: 'the_code' }, status: TEXT, authorId: INTEGER },
      bare,
    );
    const free = { constraints: false };
    Photo.belongsToMany(Post, {
      as: 'pinned',
      through: Pin,
      foreignKey: 'photoId',
      otherKey: 'postId',
      ...free,
    });
    Photo.belongsToMany(Album, { as: 'albums', through: 'pages', targetKey: 'code', ...free });
    Post.belongsToMany(Tag, {
      as: 'topics',
      through: 'filings',
      foreignKey: 'postId',
      otherKey: 'tagId',
      ...bare,
      ...free,
    });
    terminator.protect(Album, { read: mayRead, update: isOwn }, { onUnchecked: 'warn' });
    return { Album };
  },
});

let photo: any;
let asAda: object;
beforeEach(async () => {
  await app.sequelize.query(
    `DELETE FROM pins; INSERT INTO pins (photo_id, post_id) VALUES (1, 1), (1, 3), (1, 4)`,
  );
  photo = await app.Photo.findByPk(1);
  asAda = { performer: app.ada };
});

const pinned = () => app.column('SELECT post_id FROM pins ORDER BY 1');
const pins = () => app.column('SELECT pins::text FROM pins ORDER BY 1');
const errorOf = (call: Promise<unknown>) =>
  call.then(
    () => undefined,
    (error) => error,
  );

describe('links from an unprotected source', () => {
  test('are added and removed for a target that may be changed', async () => {
    await photo.addPinned(2, asAda);
    await photo.removePinned(await app.find(app.Post, 1), asAda);
    await photo.createPinned({ authorId: 1 }, asAda);
    expect(await pinned()).toEqual([2, 3, 4, 101]);
  });

  test('stay as they are when set to what the performer sees', async () => {
    await photo.setPinned(await photo.getPinned(asAda), asAda);
    expect(await pinned()).toEqual([1, 3, 4]);
  });

  test('are replaced only where the target is visible', async () => {
    await photo.setPinned([2, 3], asAda);
    expect(await pinned()).toEqual([2, 3, 4]);
  });

  test('to a hidden target do not get the values of a set', async () => {
    await photo.removePinned(3, { performer: app.bob });
    await photo.setPinned([1], { ...asAda, through: { note: 'x' } });
    expect(await app.column('SELECT note FROM pins ORDER BY post_id')).toEqual(['x', null]);
    await photo.setPinned(null, asAda);
    expect(await pinned()).toEqual([4]);
  });

  test.each<[string, (options: object) => Promise<unknown>]>([
    ['adding a hidden target', (options) => photo.addPinned([2, 4], options)],
    ['adding a missing one', (options) => photo.addPinned([2, 99], options)],
    ['adding what is no key', (options) => photo.addPinned([[2, 4]], options)],
    ['removing a hidden one', (options) => photo.removePinned(4, options)],
    ['removing one that is only readable', (options) => photo.removePinned([1, 3], options)],
    ['a set that names a hidden one', (options) => photo.setPinned([1, 3, 4], options)],
    ['a set that drops a readable one', (options) => photo.setPinned([2], options)],
    [
      'a set that changes its link',
      (options) => photo.setPinned([3], { ...options, through: { note: 'x' } }),
    ],
    [
      'a set that changes it through the record',
      async (options) =>
        photo.setPinned([Object.assign(await app.find(app.Post, 3), { Pin: { note: 'x' } })], options),
    ],
    [
      'a first set that adds a readable one',
      async (options) => (await app.Photo.findByPk(2)).setPinned([3], { ...options, rejectOnEmpty: true }),
    ],
  ])('refuse %s, and write nothing', async (_, write) => {
    const before = await pins();
    await expect(write(asAda)).rejects.toMatchObject(FORBIDDEN);
    await app.sequelize.transaction(async (transaction) => {
      await expect(write({ ...asAda, transaction })).rejects.toMatchObject(FORBIDDEN);
      await app.sequelize.query('SELECT 1', { transaction });
    });
    expect(await pins()).toEqual(before);
  });

  test("are not a visitor's to write, and need a performer", async () => {
    const performer = await app.terminator.visitor();
    await expect(photo.removePinned(1, { performer })).rejects.toMatchObject(FORBIDDEN);
    await expect(photo.removePinned(1)).rejects.toMatchObject(UNCHECKED);
    await photo.setPinned([2], { performer: unchecked });
    expect(await pinned()).toEqual([2]);
  });

  test('warn in warn mode, and go by a targetKey', async () => {
    const rows = [
      { code: "a'$1", authorId: 1 },
      { code: 'b', authorId: 2 },
    ];
    const albums = await app.Album.bulkCreate(rows, { performer: unchecked });
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    await photo.addAlbums(albums);
    expect(warn.mock.calls.map(([message]) => message)).toEqual([
      expect.stringMatching(/Album .*links\.test/),
    ]);
    warn.mockRestore();
    await expect(photo.removeAlbum(albums[1], asAda)).rejects.toMatchObject(FORBIDDEN);
    await photo.setAlbums([], asAda);
    expect(await photo.getAlbums({ performer: unchecked })).toMatchObject([{ code: 'b' }]);
  });
});

test('a link between two protected models needs update of its source, and read of its target', async () => {
  const [own, other] = await Promise.all([1, 3].map((id) => app.find(app.Post, id)));
  await expect(other.addTopic(1, asAda)).rejects.toMatchObject(FORBIDDEN);
  await expect(own.addTopic(2, asAda)).rejects.toMatchObject(FORBIDDEN);
  await own.addTopic(2, { performer: unchecked });
  await own.addTopic(1, asAda);
  await expect(own.removeTopic(2, asAda)).rejects.toMatchObject(FORBIDDEN);
  await own.setTopics([3], asAda);
  expect(await app.column('SELECT tag_id FROM filings ORDER BY 1')).toEqual([2, 3]);
});

describe('the cause of a refusal', () => {
  const post = (id: number) => app.Post.build({ id }, { isNewRecord: false, raw: true });

  test.each<[string, string, (id: number) => Promise<unknown>]>([
    ['update', 'an update', (id) => post(id).update({ title: 'x' }, asAda)],
    ['destroy', 'a deletion', (id) => post(id).destroy(asAda)],
    ['update', 'a link from it', (id) => post(id).addFan(1, asAda)],
    ['update', 'a link to it', (id) => photo.addPinned(id, asAda)],
    ['read', 'a set that names it', (id) => photo.setPinned([id], asAda)],
  ])('is %s for %s, whether the record is hidden or missing', async (action, _, write) => {
    for (const id of [4, 99]) {
      const error = await errorOf(write(id));
      expect(error.cause).toEqual({ model: 'Post', action });
      expect(error.message).toBe('You are not allowed to do this.');
      expect(JSON.stringify(error)).not.toContain('Post');
    }
  });

  test('names a refused create, and an action without a policy', async () => {
    expect((await errorOf(app.Post.create({ authorId: 2 }, asAda))).cause).toEqual({
      model: 'Post',
      action: 'create',
    });
    expect((await errorOf(app.Tag.destroy({ ...asAda, where: {} }))).cause).toEqual({
      model: 'Tag',
      action: 'destroy',
    });
  });
});
