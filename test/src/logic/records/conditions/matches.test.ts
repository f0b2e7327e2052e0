import { col, DataTypes, fn, literal, Op } from 'sequelize';
import { allOf, entity, hasAbility, isNull, matches, me, not, now, policy, publicly } from 'terminator-authz';
import { createWorld, useWorld } from '../../../../support/world';

const world = useWorld();
let t, Task, ann, bob, asAnn, asBob;

beforeAll(async () => {
  const { sequelize, User } = world;
  t = world.terminator;
  const more = { teamId: DataTypes.INTEGER, teamIds: DataTypes.ARRAY(DataTypes.INTEGER) };
  for (const [name, type] of Object.entries(more)) {
    await sequelize.getQueryInterface().addColumn('users', name, type);
    User.rawAttributes[name] = { type };
  }
  User.refreshAttributes();
  Task = await sequelize
    .define('Task', {
      title: DataTypes.STRING,
      ownerId: { type: DataTypes.INTEGER, field: 'owner_id' },
      teamId: DataTypes.INTEGER,
      watchers: DataTypes.ARRAY(DataTypes.INTEGER),
      price: DataTypes.DECIMAL(8, 2),
      dueAt: DataTypes.DATE,
      day: DataTypes.DATEONLY,
      open: DataTypes.RANGE(DataTypes.DATE),
      meta: DataTypes.JSONB,
      notes: DataTypes.JSON,
      words: DataTypes.TSVECTOR,
      label: DataTypes.VIRTUAL,
    })
    .sync();
  await t.define({ abilities: ['edit'] });
  ann = await User.create({ email: 'a%', teamId: 7, teamIds: [7, 8] });
  bob = await User.create({ email: 'bob', teamIds: [] });
  [asAnn, asBob] = await Promise.all([t.load(ann), t.load(bob)]);
});
beforeEach(() => Task.truncate({ restartIdentity: true }));

/** For each task in turn: 1 if it matches, 0 if it passes under `not`, ? if neither. Lists must agree. */
async function answers(conditions, viewer = asAnn) {
  const tasks = await Task.findAll({ order: ['id'] });
  const [yes, no] = await Promise.all(
    [(rule) => rule, not].map(async (turn) => {
      const rules = policy((task) => publicly(turn(matches(task, conditions))));
      const checks = await Promise.all(tasks.map((task) => viewer.isAuthorized(rules(task))));
      const listed = await Task.findAll({ where: viewer.where(Task, rules) });
      expect(tasks.map(({ id }) => listed.some((task) => task.id === id))).toEqual(checks);
      return checks;
    }),
  );
  return tasks.map((_, at) => (yes[at] ? '1' : '') + (no[at] ? '0' : '') || '?').join('');
}

const hours = (count: number) => new Date(Date.now() + count * 3_600_000);

describe('me', () => {
  beforeEach(() =>
    Task.bulkCreate([
      { title: 'a%b', ownerId: ann.id, teamId: 7, watchers: [ann.id, 7], meta: { team: 7, by: [ann.id] } },
      { title: 'ab', ownerId: bob.id, teamId: 8, watchers: [], meta: { team: 'seven', by: [] } },
      {},
    ]),
  );

  test('is the stored row, whatever the subject says', async () => {
    const changed = (await world.User.findByPk(ann.id)).set({ teamId: 8 });
    const session = { performerId: ann.performerId, id: bob.id, teamId: 8 };
    for (const subject of [ann, changed, session, entity(world.User, ann.id)]) {
      const performer = await t.load(subject);
      expect(await answers({ teamId: me('teamId') }, performer)).toBe('100');
      expect(await answers({ ownerId: me('id') }, performer)).toBe('100');
    }
  });

  test('is unknown where it is NULL, without a user, and for a visitor', async () => {
    expect(await answers({ teamId: me('teamId') }, asBob)).toBe('???');
    expect(await answers({ [Op.or]: [{ teamId: me('teamId') }, { title: 'ab' }] }, asBob)).toBe('???');
    for (const viewer of [await t.load(await t.performer('api-key')), await t.visitor()])
      expect(await answers({ ownerId: me('id') }, viewer)).toBe('???');
  });

  test('leaves the other branches to count, and explains itself', async () => {
    const rules = policy((task) => [
      matches(task, { teamId: me('teamId') }),
      matches(task, { ownerId: me('id') }),
    ]);
    expect(await Task.count({ where: asBob.where(Task, rules) })).toBe(1);
    expect(await asBob.isAuthorized(rules(await Task.findByPk(2)))).toBe(true);
    expect(await asBob.explain(rules(await Task.findByPk(1)))).toMatchObject({
      allowed: false,
      reason: 'unknown',
    });
  });

  test('stands in lists, arrays and JSON, and may be a list itself', async () => {
    expect(await answers({ teamId: [me('teamId'), 8] })).toBe('110');
    expect(await answers({ watchers: { [Op.contains]: [me('id'), me('teamId')] } })).toBe('100');
    expect(await answers({ watchers: { [Op.overlap]: me('teamIds') } })).toBe('100');
    expect(await answers({ meta: { [Op.contains]: { by: [me('id')], team: 7 } } })).toBe('100');
    expect(await answers({ 'meta.team': me('teamId') })).toBe('100');
    expect(await answers({ teamId: me('teamIds') })).toBe('110');
    expect(await answers({ teamId: { [Op.gte]: { [Op.all]: me('teamIds') } } })).toBe('010');
    expect(await answers({ teamId: { [Op.notIn]: me('teamIds') } }, asBob)).toBe('110');
  });

  test('is never read as a pattern', async () => {
    expect(await answers({ title: { [Op.startsWith]: me('email') } })).toBe('100');
    expect(await answers(({ user }) => ({ title: { [Op.startsWith]: user.email } }))).toBe('100');
    for (const operator of [Op.like, Op.notILike, Op.regexp])
      await expect(answers({ title: { [operator]: me('email') } })).rejects.toThrow(/as a pattern/);
  });

  test('must name its model where several are attached, and is unknown for users of the other', async () => {
    const other = await createWorld();
    try {
      const Admin = await other.sequelize.define('Admin', {}).sync();
      other.terminator.attach(Admin);
      await other.terminator.migrate();
      const [user, admin] = [await other.User.create({}), await Admin.create({})];
      const post = await other.Post.create({ authorId: 1 });
      const may = (subject, value) =>
        other.terminator.isAuthorized(subject, matches(post, { authorId: value }));
      const mine = me(other.User, 'id');
      expect([await may(user, mine), await may(admin, mine)]).toEqual([true, false]);
      expect(await may({ performerId: (admin as any).performerId }, mine)).toBe(false);
      await expect(may(user, me('id'))).rejects.toThrow(/Name one, as in me\(User, 'id'\)/);
      await expect(may(user, me(other.Post, 'id'))).rejects.toThrow(/Post to be given to terminator.attach/);
    } finally {
      await other.close();
    }
  });
});

test('a callback gets the context, and a null from it makes the rule unknown', async () => {
  const [task] = await Task.bulkCreate([{ teamId: 7, meta: { team: null } }, {}]);
  const rules = policy((each) => matches(each, (_, context: any) => ({ teamId: context.team })));
  expect(await asAnn.isAuthorized(rules(task), { team: 7 })).toBe(true);
  expect(await Task.count({ where: asAnn.where(Task, rules, { team: 7 }) })).toBe(1);
  for (const given of [
    null,
    { teamId: null },
    { teamId: [7, null] },
    { teamId: { [Op.ne]: null } },
    { teamId: { [Op.notIn]: null } },
    { meta: { [Op.contains]: { team: null } } },
  ])
    expect(await answers(() => given)).toBe('??');
});

test('now is the time of each check, in a rule that is built once', async () => {
  const task = await Task.create({ dueAt: hours(1), day: '2001-01-01', open: [hours(-1), hours(1)] });
  await Task.create({ dueAt: hours(-1), day: '2999-01-01', open: [hours(1), null] });
  expect(await answers({ dueAt: { [Op.gt]: now } })).toBe('10');
  expect(await answers({ day: { [Op.lt]: now } })).toBe('10');
  expect(await answers({ open: { [Op.contains]: now } })).toBe('10');

  const isOverdue = matches(task, { dueAt: { [Op.lt]: now } });
  expect(await asAnn.isAuthorized(isOverdue)).toBe(false);
  const clock = jest.spyOn(Date, 'now').mockReturnValue(Number(hours(2)));
  expect(await asAnn.isAuthorized(isOverdue).finally(() => clock.mockRestore())).toBe(true);
});

test('microseconds decide an order, and a Date equals its whole millisecond', async () => {
  const dueAt = hours(0);
  await Task.bulkCreate([{ dueAt }, { dueAt: literal(`'${dueAt.toISOString().replace('Z', '5Z')}'`) }]);
  expect(await answers({ dueAt: { [Op.gt]: dueAt } })).toBe('01');
  expect(await answers({ dueAt })).toBe('11');
});

test.each(['meta', 'notes'])('a path into %s is compared by the type of the value', async (name) => {
  const values = [
    { a: { n: 10, on: true, at: hours(-1), "x'y": 'z', list: [1] } },
    { a: { n: 'many', on: 0 } },
    null,
  ];
  await Task.bulkCreate(values.map((value) => ({ [name]: value })));
  expect(await answers({ [name]: { a: { n: { [Op.gt]: 9 }, on: true, "x'y": 'z' } } })).toBe('100');
  expect(await answers({ [`${name}.a.n`]: ['many', 10] })).toBe('110');
  expect(await answers({ [`${name}.a.n`]: { [Op.like]: 'm%' } })).toBe('010');
  expect(await answers({ [`${name}.a.at`]: { [Op.lt]: now } })).toBe('100');
  expect(await answers({ [`${name}.a.at`]: isNull })).toBe('011');
  expect(await answers({ [`${name}.a.list`]: { [Op.contains]: [1] } })).toBe('100');
  expect(await answers({ [name]: { [Op.eq]: { a: { on: 0, n: 'many' } } } })).toBe('010');
});

test('any, all, col and match mean what they do in Sequelize', async () => {
  await Task.bulkCreate([
    { title: 'ab', teamId: 1, ownerId: 1, words: 'cat dog' },
    { title: 'b', teamId: 5, ownerId: 1, words: 'cat' },
    {},
  ]);
  expect(await answers({ title: { [Op.like]: { [Op.any]: ['a%', 'x'] } } })).toBe('100');
  expect(await answers({ title: { [Op.notLike]: { [Op.all]: ['a%', 'x'] } } })).toBe('010');
  expect(await answers({ teamId: { [Op.ne]: { [Op.any]: [1, 5] } } })).toBe('110');
  expect(await answers({ teamId: { [Op.gt]: { [Op.all]: [] } } })).toBe('110');
  expect(await answers({ teamId: { [Op.any]: { [Op.values]: [5] } } })).toBe('010');
  expect(await answers({ teamId: { [Op.or]: [isNull, { [Op.gt]: 2, [Op.lt]: 9 }] } })).toBe('011');
  for (const other of [{ [Op.col]: 'ownerId' }, { [Op.col]: 'Task.owner_id' }, col('ownerId')])
    expect(await answers({ teamId: other })).toBe('100');
  expect(await answers({ words: { [Op.match]: 'cat & dog' } })).toBe('100');
  expect(await answers({ words: { [Op.match]: fn('plainto_tsquery', 'simple', 'Dog') } })).toBe('100');
});

describe('unsaved changes', () => {
  const isMine = policy((task) => matches(task, { ownerId: me('id') }));
  const may = async (rules, changes) => {
    const task = await Task.findByPk(1);
    for (const change of [changes].flat()) task.set(change);
    return asAnn.isAuthorized(rules(task));
  };

  test('must pass both as stored and as they would be saved', async () => {
    await Task.create({ ownerId: ann.id, title: 'draft' });
    expect(await may(isMine, { title: 'other' })).toBe(true);
    expect(await may(isMine, { ownerId: bob.id })).toBe(false);
    const isOpen = policy((task) => not(matches(task, { title: { [Op.like]: 'lock%' } })));
    expect([await may(isOpen, { title: 'review' }), await may(isOpen, { title: 'locked' })]).toEqual([
      true,
      false,
    ]);
    await Task.update({ title: 'locked' }, { where: {} });
    expect(await may(isOpen, { title: 'review' })).toBe(false);
  });

  test('may pass by one branch before and by another after', async () => {
    await Task.create({ title: 'draft' });
    const rules = policy((task) => [matches(task, { title: 'draft' }), matches(task, { title: 'review' })]);
    expect([await may(rules, { title: 'review' }), await may(rules, { title: 'live' })]).toEqual([
      true,
      false,
    ]);
  });

  test('cannot hide the stored value behind a second set()', async () => {
    await Task.create({ ownerId: bob.id });
    expect(await may(isMine, [{ ownerId: String(ann.id) }, { ownerId: ann.id }])).toBe(false);
  });

  test('are rounded as the column would, and unknown if only saving would tell', async () => {
    await Task.create({ price: 1, ownerId: ann.id });
    const isCheap = policy((task) => matches(task, { price: { [Op.lt]: 100 } }));
    expect([await may(isCheap, { price: 99.994 }), await may(isCheap, { price: 99.996 })]).toEqual([
      true,
      false,
    ]);
    expect(await asAnn.isAuthorized(isCheap(Task.build({ price: 99.996 })))).toBe(false);
    const isNotBobs = policy((task) => not(matches(task, { ownerId: bob.id })));
    for (const ownerId of [literal(String(bob.id)), ` ${bob.id}`])
      expect(await may(isNotBobs, { ownerId })).toBe(false);
  });

  test('of another record count in a list too', async () => {
    const other = await Task.create({ teamId: 7 });
    const count = (turn) =>
      Task.count({
        where: asAnn.where(
          Task,
          policy(() => turn(matches(other, { teamId: me('teamId') }))),
        ),
      });
    expect([await count(allOf), await count(not)]).toEqual([1, 0]);
    other.set({ teamId: 8 });
    expect([await count(allOf), await count(not)]).toEqual([0, 0]);
  });

  test('a new record is judged by its values, and one that is gone is unknown', async () => {
    const judge = (rule) => asAnn.isAuthorized(rule);
    expect(await judge(isMine(Task.build({ ownerId: ann.id })))).toBe(true);
    expect(await judge(matches(Task.build({}), { title: isNull }))).toBe(true);
    expect(await judge(not(matches(Task.build({}), { createdAt: { [Op.gt]: hours(-1) } })))).toBe(false);
    expect(await judge(not(isMine(entity(Task, 404))))).toBe(false);
  });
});

test('what JavaScript can tell makes no query, and the rest shares one with the grants', async () => {
  const tasks = await Task.bulkCreate(
    Array.from({ length: 100 }, () => ({ title: 'a', ownerId: ann.id, teamId: 7, dueAt: hours(1) })),
  );
  const statements = (rulesFor) =>
    world.statementsOf(async () => {
      const rules = tasks.flatMap(rulesFor);
      expect(await Promise.all(rules.map((rule) => asAnn.isAuthorized(rule)))).not.toContain(false);
    });
  const atHand = {
    title: ['a', isNull],
    ownerId: me('id'),
    teamId: { [Op.between]: [1, 9] },
    dueAt: { [Op.gt]: now },
  };
  expect(await statements((task) => matches(task, atHand as any))).toHaveLength(0);
  expect(
    await statements((task) => [
      matches(task, { title: { [Op.iLike]: 'A' } }),
      matches(task, { teamId: me('teamId') }),
      not(hasAbility('edit', task)),
    ]),
  ).toHaveLength(1);
});

test.each<[any, RegExp]>([
  [{ teamId: null }, /use isNull/],
  [{ teamId: { [Op.ne]: null } }, /use isNull/],
  [() => ({ teamId: undefined }), /use isNull/],
  [() => ({ meta: { [Op.contains]: { team: undefined } } }), /use isNull/],
  [() => ({ teamId: null, titel: 'a' }), /Did you mean "title"/],
  [async () => ({ teamId: 1 }), /await missing/],
  [{ teamId: me('teamID') }, /Did you mean "teamId"/],
  [{ teamId: { [Op.col]: 'ownerID' } }, /Did you mean "ownerId"/],
  [{ teamId: me('email') }, /cannot compare Task.teamId/],
  [{ [Op.and]: [] }, /at least one condition/],
  [{ [Op.or]: [{}] }, /needs an object/],
  [{ teamId: { [Op.or]: {} } }, /at least one condition/],
  [{ meta: {} }, /empty object/],
  [{ [Op.gt]: 1 }, /after an attribute/],
  [{ teamId: { gt: 1 } }, /whole number/],
  [{ teamId: literal('1 OR true') }, /whole number/],
  [{ teamId: { [Op.in]: literal('(1)') } }, /needs an array/],
  [{ teamId: { [Op.like]: '1%' } }, /cannot use a pattern/],
  [{ teamId: { [Op.between]: [1] } }, /two values/],
  [{ watchers: [1, 2] }, /takes an array/],
  [{ 'meta.n::int': 1 }, /cannot follow/],
  [{ '$owner.id$': 1 }, /no attribute/],
  [{ words: { [Op.match]: fn('pg_sleep', 1) } }, /Op.match takes/],
  [{ label: 'a' }, /is virtual/],
  [Array.from({ length: 70 }).reduce((inner) => ({ [Op.not]: inner }), { teamId: 1 }), /more than 64 levels/],
  [{ [Op.or]: Array.from({ length: 10_001 }, () => ({ teamId: 1 })) }, /more than 10000 comparisons/],
])('mistake %# is an error in the check and in the list', async (conditions, message) => {
  const rules = policy((task) => not(matches(task, conditions)));
  await expect(asAnn.isAuthorized(rules(Task.build({})))).rejects.toThrow(message);
  expect(() => asAnn.where(Task, rules)).toThrow(message);
});
