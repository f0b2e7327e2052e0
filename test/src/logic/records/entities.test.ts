import { DataTypes, Model } from 'sequelize';
import {
  calculated,
  createTerminator,
  entity,
  hasAbility,
  hasRole,
  not,
  policy,
  role,
} from 'terminator-authz';
import { CACHE_MODES, useWorld } from '../../../support/world';

describe.each(CACHE_MODES)('entities $mode', ({ cache }) => {
  const world = useWorld({ cache });
  let t, user;
  const may = async (on, options?) => (await t.load(user, options)).check('edit', on);
  const table = async (name, attributes, options = {}): Promise<any> =>
    world.sequelize.define(name, attributes, { tableName: name, timestamps: false, ...options }).sync();

  beforeEach(async () => {
    t = world.terminator;
    await t.define({ abilities: ['edit'], roles: { admin: { abilities: ['*'] }, viewer: {} } });
    user = await world.User.create();
  });

  const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
  test.each([
    ['integer', DataTypes.INTEGER, 5, ['05', '+5', 5n], 50],
    [
      'bigint',
      DataTypes.BIGINT,
      '9007199254740993',
      ['09007199254740993', 9007199254740993n],
      '9007199254740992',
    ],
    ['uuid', DataTypes.UUID, UUID, [UUID.toUpperCase(), UUID.replaceAll('-', '')], UUID.replace(/1$/, '2')],
    ['text', DataTypes.STRING, '05', ['05'], '5'],
    ['char', DataTypes.CHAR(4), 'ab', ['ab', 'ab '], 'AB'],
  ])(
    'a denial on a %s key holds for every spelling, and for no other record',
    async (name, type, id, spellings: any[], neighbour) => {
      const Thing = await table(`things_${name}`, { code: { type, primaryKey: true, field: 'the key' } });
      await Thing.bulkCreate([{ code: id }, { code: neighbour }]);
      const [denied, allowed] = [await Thing.findByPk(id), await Thing.findByPk(neighbour)];
      await t.grant(user, 'edit', { on: denied });
      await t.grant(user, 'edit', { on: allowed });
      await t.deny(user, 'edit', { on: entity(`things_${name}`, spellings[0]) });
      const performer = await t.load(user);

      // Without the model, the key's type comes from PostgreSQL.
      for (const hasModel of [true, false]) {
        if (!hasModel) world.sequelize.modelManager.removeModel(Thing);
        for (const spelling of spellings) {
          for (const source of [Thing, `things_${name}`, `public.things_${name}`])
            expect(await performer.explain(hasAbility('edit', entity(source, spelling)))).toMatchObject({
              reason: 'denied',
            });
        }
      }
      expect([await may(denied), await may(allowed)]).toEqual([false, true]);
      expect(
        (await Thing.findAll({ where: performer.where(Thing, 'edit') })).map(({ code }) => code),
      ).toEqual([allowed.code]);
    },
  );

  test('two model classes with one name stay apart, as do tables of one name in two schemas', async () => {
    await world.sequelize.query('CREATE SCHEMA archive');
    const make = (options): any =>
      class Item extends Model {}
        .init({}, { sequelize: world.sequelize, timestamps: false, ...options })
        .sync();
    const models = [
      await make({ tableName: 'items' }),
      await make({ tableName: 'goods' }),
      await make({ tableName: 'items', schema: 'archive' }),
    ];
    const records = await Promise.all(models.map((model) => model.create({ id: 1 })));
    await t.grant(user, 'edit', { on: records[2] });
    expect(
      await Promise.all(
        [...records, entity('archive.items', '01'), entity('items', 1)].map((each) => may(each)),
      ),
    ).toEqual([false, false, true, true, false]);
  });

  test.each(['""', '""a""', '"', 'a"b'])('the type %s is stored as it is written', async (type) => {
    await t.grant(user, 'edit', { on: entity(type, 1) });
    expect((await t.grantsOn(entity(type, 1))).items.map(({ on }) => on.type)).toEqual([type]);
  });

  test.each(['Posts', 'POSTS', 'Post', 'post'])(
    '%s, which nearly names a table, is refused',
    async (type) => {
      for (const on of [entity(type, 1), entity(type)])
        await expect(t.deny(user, 'edit', { on })).rejects.toThrow(/Did you mean "posts"/);
      const file = `holder,target,on,effect\nperformer:job,ability:edit,${type}:1,deny`;
      await expect(t.importPolicy(file)).rejects.toThrow(/Did you mean "posts"/);
    },
  );

  test('a table is taken by its exact name beside one that it nearly names', async () => {
    await world.sequelize.query(
      'CREATE TABLE sheets (id text PRIMARY KEY); CREATE TABLE sheet (id int PRIMARY KEY)',
    );
    await t.grant(user, 'edit', { on: entity('sheet', '05') });
    expect((await t.grantsOn(entity('sheet', 5))).items.map(({ on }) => on)).toEqual([
      { type: 'sheet', id: '5' },
    ]);
  });

  test('a composite key, a key that was not loaded and a key that was changed are refused', async () => {
    const Pair = await table('pairs', {
      a: { type: DataTypes.INTEGER, primaryKey: true },
      b: { type: DataTypes.INTEGER, primaryKey: true },
    });
    await expect(may(Pair)).rejects.toThrow(/Composite keys/);
    world.sequelize.modelManager.removeModel(Pair);
    await expect(may(entity('pairs', 1))).rejects.toThrow(/Composite keys/);
    const post = await world.Post.create();
    await expect(may(await world.Post.findByPk(post.id, { attributes: ['title'] }))).rejects.toThrow(
      /without its key/,
    );
    post.setDataValue('id', post.id + 1);
    await expect(may(post)).rejects.toThrow(/changed and not saved/);
  });

  describe('a tracked record', () => {
    let Folder, File;
    beforeAll(async () => {
      Folder = await table('folders', {});
      File = world.sequelize.define('File', {}, { paranoid: true });
      File.belongsTo(Folder, { onDelete: 'CASCADE' });
      await File.sync();
      const earlier = createTerminator({ sequelize: world.sequelize, cache: false });
      earlier.track(File);
      await earlier.migrate();
    });

    test.each<[string, (file) => unknown]>([
      ['singly', (file) => file.destroy({ force: true })],
      ['in bulk', () => File.destroy({ where: {}, force: true })],
      ['by cascade', () => Folder.destroy({ where: {} })],
      ['by truncation', () => File.truncate({ force: true })],
      ['by sync({ force })', () => File.sync({ force: true })],
    ])('deleted %s passes no grants to a new record with its id', async (_, remove) => {
      const file = await File.create({ folderId: (await Folder.create()).id });
      await t.grant(user, ['edit', role('admin')], { on: file });
      await t.grant(user, role('viewer'), { on: File });
      await remove(file);
      expect(await may(await File.create({ id: file.id }))).toBe(false);
      expect((await t.grantsOf(user)).items).toMatchObject([{ on: { id: null } }]);
    });

    test('keeps its grants through a soft delete, and takes them along to a new key', async () => {
      const file = await File.create({ id: 700 });
      await t.grant(user, 'edit', { on: file });
      await file.destroy();
      await file.restore();
      expect(await may(file)).toBe(true);
      await File.update({ id: 701 }, { where: { id: 700 } });
      expect([await may(entity(File, 700)), await may(entity(File, 701))]).toEqual([false, true]);
    });
  });

  describe('someone who is admin in tenant A and viewer in B', () => {
    let inA, inB, ofA, ofB, ofNone;
    beforeEach(async () => {
      await world.Note.truncate();
      [ofA, ofB, ofNone] = await world.Note.bulkCreate([{ org: 'A' }, { org: 'B' }, {}]);
      await t.grant(user, role('admin'), { tenant: 'A' });
      await t.grant(user, role('viewer'), { tenant: 'B' });
      [inA, inB] = [await t.load(user, { tenant: 'A' }), await t.load(user, { tenant: 'B' })];
    });

    test('cannot write in B', async () => {
      expect([
        await inA.check('edit', ofA),
        await inB.check('edit', ofB),
        await inB.check('edit', ofA),
        await may(ofNone),
      ]).toEqual([true, false, false, false]);
      expect(await t.isAuthorized(inB, hasRole('admin'))).toBe(false);
      expect(await t.isAuthorized(inA, hasRole('admin'))).toBe(true);
    });

    test("cannot reach B's record by naming A, however the rules name that record", async () => {
      const { Note } = world;
      const ways = async (note) => {
        const partial = await Note.findByPk(note.id, { attributes: ['id'] });
        const rules = [
          hasAbility('edit', note),
          hasAbility('edit', partial),
          hasAbility('edit', entity('notes', `0${note.id}`)),
          not(hasRole('viewer', note)),
          [hasRole('admin'), hasAbility('edit', async () => note)],
          [hasRole('admin'), hasAbility('edit', async () => ofA), hasAbility('edit', async () => partial)],
          [hasRole('admin'), calculated(() => false, [ofA, [ofA, note]])],
          [hasRole('admin'), calculated(() => false, [[ofA, partial]])],
          policy(() => hasRole('admin'))(await Note.unscoped().findByPk(note.id)),
        ];
        return new Set(await Promise.all(rules.map((rule) => inA.isAuthorized(rule))));
      };
      expect([await ways(ofA), await ways(ofB), await ways(ofNone)]).toEqual([
        new Set([true]),
        new Set([false]),
        new Set([false]),
      ]);
      expect(await inA.explain(hasAbility('edit', ofB))).toMatchObject({ reason: 'other-tenant' });
      expect(await inA.check('edit', entity(Note, 999_999))).toBe(false);
      expect(await inA.fields(ofB, { title: hasRole('admin') })).toEqual([]);
      expect(
        await Note.findAll({
          where: inA.where(
            Note,
            policy(() => hasRole('admin')),
          ),
          attributes: ['org'],
          raw: true,
        }),
      ).toEqual([{ org: 'A' }]);
      expect(
        await Note.count({
          where: inA.where(
            Note,
            policy(() => calculated(() => true, [ofB])),
          ),
        }),
      ).toBe(0);
    });

    test('cannot move a record into or out of A by setting its tenant', async () => {
      expect([
        await inA.check('edit', ofB.set({ org: 'A' })),
        await inA.check('edit', ofA.set({ org: 'B' })),
      ]).toEqual([false, false]);
      const mayCreate = policy(() => hasRole('admin'));
      const drafts = [{ org: 'A' }, { org: 'B' }, {}].map((values) => world.Note.build(values));
      expect(await Promise.all(drafts.map((draft) => inA.isAuthorized(mayCreate(draft))))).toEqual([
        true,
        false,
        false,
      ]);
    });
  });

  test("tenant '05' sheds the denials of tenant 5, so it does not get its records", async () => {
    const Invoice = await table('invoices', { accountId: DataTypes.INTEGER });
    t.track(Invoice, { tenant: 'accountId' });
    const invoice = await Invoice.create({ accountId: 5 });
    await t.grant(user, '*');
    for (const [tenant, expected] of [
      [5, true],
      ['5', true],
      ['05', false],
      ['five', false],
      [undefined, false],
    ]) {
      const performer = await t.load(user, { tenant });
      const listed = await Invoice.count({ where: performer.where(Invoice, 'edit') });
      expect([
        await performer.check('edit', invoice),
        await performer.check('edit', entity(Invoice, invoice.id)),
        listed === 1,
      ]).toEqual([expected, expected, expected]);
    }
  });
});
