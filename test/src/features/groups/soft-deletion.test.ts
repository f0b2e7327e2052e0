import { DataTypes } from 'sequelize';
import { group, hasAbility, hasRole, inGroup, not, policy, role } from 'terminator-authz';
import { openInstance, promisedSecond, warm } from '../../../support/instance';
import { useWorld } from '../../../support/world';

const world = useWorld();
let t, Team, ann, team, post;

beforeAll(async () => {
  t = world.terminator;
  Team = world.sequelize.define('Team', { title: DataTypes.TEXT }, { tableName: 'teams', paranoid: true });
  t.track(Team);
  await Team.sync();
  await t.define({
    abilities: ['read', 'edit'],
    roles: { editor: { abilities: ['edit'] }, muted: {} },
    groups: { staff: {} },
  });
  await t.deny(role('muted'), 'read');
});
beforeEach(async () => {
  [ann, team, post] = [await world.User.create(), await Team.create(), await world.Post.create()];
  await t.grant(ann, group(team));
});

/** The check's answer, once the list and whoCan are seen to agree. */
async function answer(rulesFor) {
  const [rules, performer] = [policy(rulesFor), await t.load(ann)];
  const allowed = await performer.isAuthorized(rules(post));
  const listed = await world.Post.count({ where: { ...performer.where(world.Post, rules), id: post.id } });
  const { items } = await t.whoCan(rules, post);
  expect([listed === 1, items.some(({ performerId }) => performerId === ann.performerId)]).toEqual([
    allowed,
    allowed,
  ]);
  return allowed;
}

test('a soft-deleted team gives nothing, until it is restored', async () => {
  await t.grant(group(team), role('editor'), { on: post });
  await t.grant(group(team), group('staff'));
  const answers = async () => [
    await answer((each) => hasAbility('edit', each)),
    await answer(() => inGroup(group(team))),
    await answer(() => inGroup(group('staff'))),
    (await t.groupsOf(ann)).items.length > 0,
  ];
  expect(await answers()).toEqual([true, true, true, true]);
  await team.destroy();
  expect(await answers()).toEqual([false, false, false, false]);
  await team.restore();
  expect(await answers()).toEqual([true, true, true, true]);
});

test('its denials stay, and so does what counts against its members under not', async () => {
  await t.grant(ann, 'read');
  await t.grant(ann, 'read', { on: post });
  await t.grant(group(team), role('muted'));
  await team.destroy();
  const performer = await t.load(ann);
  expect([performer.hasAbility('read'), performer.roles]).toEqual([false, []]);
  expect(await answer((each) => hasAbility('read', each))).toBe(false);
  expect(await answer(() => not(hasRole('muted')))).toBe(false);
  expect(await answer(() => not(inGroup(group(team))))).toBe(false);
});

test('a deletion in SQL reaches another server within the second', async () => {
  await t.grant(group(team), 'edit');
  const other = openInstance(world.url);
  const subject = { performerId: ann.performerId };
  try {
    await warm(other.terminator, subject);
    await world.sequelize.query(`UPDATE teams SET "deletedAt" = now() WHERE id = ${team.id}`);
    await promisedSecond();
    expect((await other.terminator.load(subject)).hasAbility('edit')).toBe(false);
  } finally {
    await other.close();
  }
});

test('a team that was deleted before its first grant gives nothing either', async () => {
  const gone = await Team.create();
  await gone.destroy();
  await t.grant(group(gone), 'edit');
  await t.grant(ann, group(gone));
  expect((await t.load(ann)).hasAbility('edit')).toBe(false);
});

test('its members cannot pass on what it held', async () => {
  await t.grant(group(team), 'edit');
  const [performer, bob] = [await t.load(ann), await world.User.create()];
  await team.destroy();
  await expect(performer.grant(bob, 'edit')).rejects.toMatchObject({ code: 'ESCALATION' });
  await team.restore();
  await performer.grant(bob, 'edit');
});

test('migrate() catches up with a deletion that the triggers missed', async () => {
  await t.grant(group(team), 'edit');
  await world.sequelize.query(`ALTER TABLE teams DISABLE TRIGGER USER;
    UPDATE teams SET "deletedAt" = now() WHERE id = ${team.id}; ALTER TABLE teams ENABLE TRIGGER USER`);
  await t.migrate();
  expect((await t.load(ann)).hasAbility('edit')).toBe(false);
});
