import { DataTypes } from 'sequelize';
import { entity, group, inGroup, not, policy, publicly } from 'terminator-authz';
import { useWorld } from '../../../support/world';

describe('inGroup', () => {
  const world = useWorld();
  let ann;
  let posts;
  const listed = async (performer, rules) =>
    (await world.Post.findAll({ where: performer.where(world.Post, policy(rules)), order: ['id'] })).map(
      ({ id }) => id,
    );

  beforeAll(async () => {
    const { terminator, Post } = world;
    await terminator.define({ groups: { staff: {}, banned: {}, alumni: {} } });
    posts = await Post.bulkCreate([{}, {}, {}]);
    const subject = await terminator.performer('ann');
    await terminator.grant(subject, group(posts[0]));
    await terminator.grant(subject, group('alumni'), { expiresAt: new Date(0) });
    await terminator.grant(group(posts[0]), [group('staff'), group(posts[2])]);
    ann = await terminator.load(subject);
  });

  test('is answered from memory, through other groups too', async () => {
    const rules = [group('staff'), group('banned'), posts[2], group(entity(world.Post, 2)), group.signedIn];
    const statements = await world.statementsOf(async () => {
      expect(await Promise.all(rules.map((each) => ann.isAuthorized(inGroup(each))))).toEqual([
        true,
        false,
        true,
        false,
        true,
      ]);
    });
    expect(statements).toEqual([]);
    expect(String(await ann.explain(inGroup(group('staff'))))).toContain(
      'inGroup(group("staff")): granted by performer → group posts:1 → group staff',
    );
    expect((await ann.explain(inGroup(group('alumni')))).reason).toBe('expired');
  });

  test("filters a list by each record's group", async () => {
    expect(await listed(ann, (post) => inGroup(post))).toEqual([1, 3]);
    expect(await listed(ann, (post) => not(inGroup(post)))).toEqual([2]);
    expect(await listed(ann, () => inGroup(group(posts[2])))).toEqual([1, 2, 3]);
  });

  test('lets nobody in by a mistyped name under not', async () => {
    expect(await listed(ann, () => not(inGroup(group('baned'))))).toEqual([]);
    await expect(ann.isAuthorized(not(inGroup(group('baned'))))).rejects.toThrow(/Did you mean "banned"/);
    expect(await listed(ann, () => not(inGroup(group('banned'))))).toEqual([1, 2, 3]);
    expect(await ann.isAuthorized(not(inGroup(group('banned'))))).toBe(true);
    expect(await world.statementsOf(() => ann.isAuthorized(not(inGroup(group('banned')))))).toEqual([]);
  });

  test('lets a visitor in only inside publicly', async () => {
    const visitor = await world.terminator.visitor();
    const rules = [inGroup(group.public), publicly(inGroup(group.public)), publicly(inGroup(group.signedIn))];
    expect(await Promise.all(rules.map((rule) => visitor.isAuthorized(rule)))).toEqual([false, true, false]);
  });

  test('refuses what has no group', async () => {
    const Untracked = world.sequelize.define('Untracked', { name: DataTypes.STRING });
    expect(() => inGroup('staff' as never)).toThrow(/inGroup\(group\(name\)\)/);
    await expect(ann.isAuthorized(not(inGroup(world.Post)))).rejects.toThrow(/one record/);
    await expect(ann.isAuthorized(not(inGroup(entity(Untracked, 1))))).rejects.toThrow(/terminator.track/);
    expect(() =>
      ann.where(
        Untracked,
        policy((row) => not(inGroup(row))),
      ),
    ).toThrow(/terminator.track/);
  });
});
