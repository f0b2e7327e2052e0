import express from 'express';
import { DataTypes, Sequelize } from 'sequelize';
import supertest from 'supertest';
import { createTerminator, group, hasAbility, plan, role, signedIn } from 'terminator-authz';
import { adminConsole } from 'terminator-authz/admin';
import { loadPerformer } from 'terminator-authz/express';
import { useWorld } from '../../support/world';
import { createUser, textOf, useConsoles } from './console-app';

const world = useWorld();
const serve = useConsoles(world);
let app: any;
let admin: any;
let post: any;
let writer: any;
let editor: any;

const why = (user: any, query: string) => admin.read(`why?id=${user.performerId}&${query}`);
const cells = async (page: string) =>
  [...(await admin.get(page)).text.matchAll(/type="checkbox" name="x[^>]* aria-label="([^"]*)"/g)].map(
    ([, label]) => label,
  );

beforeAll(async () => {
  const { terminator, Post } = world;
  app = await serve();
  admin = await app.signIn();
  await terminator.define({
    abilities: ['posts.edit', { identifier: 'posts.read', covers: [Post] }, 'posts.create', 'folders.open'],
    roles: {
      writer: { abilities: ['posts.edit', 'posts.read'] },
      editor: {},
      chief: { inherits: ['editor'] },
      viewer: { abilities: ['folders.open'] },
    },
    plans: { free: { abilities: [{ identifier: 'posts.create', limit: { amount: 2, per: 'month' } }] } },
  });
  post = await Post.create();
  await terminator.grant(role('editor'), 'posts.edit', { on: Post });
  [writer, editor] = [await createUser(world, role('writer')), await createUser(world, role('editor'))];
});
afterEach(() => expect(app.errors).toEqual([]));

test('the matrix says what holds on records', async () => {
  await world.terminator.deny(role('chief'), 'posts.edit', { on: post });
  expect(await cells('roles?ability=posts.')).toEqual(
    expect.arrayContaining([
      'posts.edit for writer, not on records',
      'posts.edit for editor, on all posts',
      'posts.edit for chief, on all posts via editor, denied on some posts',
      'posts.read for writer, on all posts',
      'posts.read for editor',
    ]),
  );
});

test('"Why?" agrees with the check, and explains an ability that does not reach records', async () => {
  const onPost = `type=posts&record=${post.id}`;
  expect(await (await world.terminator.load(writer)).isAuthorized(hasAbility('posts.edit', post))).toBe(
    false,
  );
  expect(await why(writer, `ability=posts.edit&${onPost}`)).toMatch(
    /Refused .* Has it, but not on records.* role writer posts.edit/,
  );
  expect(await why(writer, 'ability=posts.edit')).toMatch(/Allowed, but not on records/);
  expect(await why(writer, `ability=posts.read&${onPost}`)).toMatch(/Allowed .* covers all posts/);
  expect(await why(writer, 'ability=posts.read')).not.toContain('not on records');
  expect(await why(editor, 'ability=posts.edit')).toMatch(
    /Refused .* give it on records posts.edit on all posts through role editor/,
  );
  expect(await why(editor, 'ability=posts.edit&type=posts&record=404')).toContain('There is no record "404"');
});

test('"Who can?" also lists those who have the ability on records', async () => {
  const guest = await createUser(world);
  await world.terminator.grant(guest, role('writer'), { on: post });
  const text = await admin.read('who?ability=posts.edit');
  expect(text).toContain(`Who has posts.edit on all posts ${editor.email}`);
  expect(text).toContain(`${guest.email} role writer on posts ${post.id}`);
  expect(await admin.read(`who?ability=posts.read&type=posts&record=${post.id}`)).toContain(writer.email);
});

test('someone who would get 429 shows with limit, usage and reset', async () => {
  const user = await createUser(world, plan('free'));
  const performer = await world.terminator.load(user);
  await performer.consume('posts.create');
  expect(await why(user, 'ability=posts.create')).toMatch(/Allowed .* 1 used of 2 a month/);
  const { resetsAt } = await performer.consume('posts.create');
  const usage = `2 used of 2 a month, resets ${resetsAt.toISOString().slice(0, 10)} 00:00 UTC`;
  expect(await why(user, 'ability=posts.create')).toMatch(new RegExp(`Limit reached .* ${usage}.* 429`));
  expect(await admin.read('who?ability=posts.create')).toContain(`limit reached ${usage}`);
  const text = await admin.read(`performer?id=${user.performerId}`);
  expect(text).toContain(`posts.create limit reached ${usage}`);
  expect(text).not.toContain('allowed');
});

test('a soft-deleted user shows as deleted, and is not said to be allowed', async () => {
  const user = await createUser(world, role('writer'));
  await user.destroy();
  expect(await why(user, 'ability=posts.read')).toMatch(/Refused .* Their user is deleted/);
  expect(await admin.read(`performers?q=${user.email}`)).toContain(
    `${user.email} #${user.performerId} deleted`,
  );
  expect(await admin.read(`performer?id=${user.performerId}`)).toContain('Their user is deleted');
});

test('labels come from users who have no performerId column', async () => {
  const Guest: any = world.sequelize.define('Guest', {
    id: { type: DataTypes.UUID, primaryKey: true, defaultValue: DataTypes.UUIDV4 },
    name: DataTypes.TEXT,
  });
  world.terminator.attach(Guest, { column: false });
  await Guest.sync();
  await world.terminator.migrate();
  const guest = await Guest.create({ name: 'Grace' });
  const other = await (await serve({ options: { performers: { model: Guest, label: 'name' } } })).signIn();
  await other.submit('role?name=viewer', 'add', { members: 'grace' });
  expect((await world.terminator.load(guest)).hasRole('viewer')).toBe(true);
  expect(await other.read('performers?q=gra')).toMatch(/Grace #\d+ role viewer/);
});

describe('the page of a record', () => {
  let top: any;
  let inner: any;
  beforeAll(async () => {
    const Folder: any = world.sequelize.define('Folder', { org: DataTypes.TEXT }, { tableName: 'folders' });
    Folder.belongsTo(Folder, { as: 'parent' });
    world.terminator.track(Folder, { parent: 'parent', tenant: 'org' });
    await Folder.sync();
    await world.terminator.migrate();
    top = await Folder.create({ org: 'acme' });
    inner = await Folder.create({ org: 'acme', parentId: top.id });
  });

  test('it says who has access and why, through parents and groups, in the record’s tenant', async () => {
    const { terminator } = world;
    const [member, barred] = [await createUser(world), await createUser(world)];
    await terminator.define({ groups: { legal: {} } });
    await terminator.grant([member, barred], group('legal'));
    await terminator.grant(group('legal'), role('viewer'), { on: top });
    await terminator.deny(barred, 'folders.open', { on: top });

    const text = await admin.read(`record?type=folders&record=${inner.id}`);
    expect(text).toContain(`Who has folders.open on folders ${inner.id} in tenant acme`);
    expect(text).toContain(
      `${member.email} #${member.performerId} group legal role viewer on folders ${top.id} folders.open Why? This answers`,
    );
    expect(text).toContain(`${barred.email} folders.open denied on folders ${top.id}`);
    const asked = `ability=folders.open&type=folders&record=${inner.id}`;
    expect(await why(member, asked)).toContain(
      `flows down from folders ${top.id} , which holds folders ${inner.id}`,
    );
    expect(await why(member, `${asked}&tenant=globex`)).toContain('belongs to another tenant, acme');
  });

  test('a console in a program without the models gives the same answer', async () => {
    const user = await createUser(world);
    await world.terminator.grant(user, role('viewer'), { on: top });
    const sequelize = new Sequelize(world.url, { logging: false });
    const terminator = createTerminator({ sequelize, cache: false });
    const alone = express().use(
      loadPerformer(terminator, { subject: () => ({ performerId: admin.user.performerId }) }),
      adminConsole(terminator, { rules: signedIn() }),
    );
    const { text } = await supertest(alone).get(
      `/why?id=${user.performerId}&ability=folders.open&type=folders&record=${inner.id}`,
    );
    await sequelize.close();
    expect(textOf(text)).toMatch(/Allowed .* in tenant acme/);
  });

  test('it shows grants on the whole type, and shares the record', async () => {
    const [page, user] = [`record?type=posts&record=${post.id}`, await createUser(world)];
    expect(await admin.read(page)).toContain('role editor posts.edit on all posts');
    await admin.submit(page, 'share', { holder: user.email, target: 'writer' });
    expect((await world.terminator.grantsOf(user)).items).toMatchObject([
      { on: { type: 'posts', id: String(post.id) } },
    ]);
    expect(
      textOf((await admin.submit(page, 'share', { holder: 'person', target: 'writer' })).text),
    ).toContain('No performer is called');
  });

  test.each([
    ['record', 200, 'Show access'],
    ['record?type=posts&record=404', 200, 'There is no record "404"'],
    ['record?type=posts&record=*', 200, 'all posts'],
    ['record?type=post&record=1', 400, 'Did you mean "posts"?'],
    ['record?type=posts&record=1&ability=raed', 400, 'Unknown ability'],
  ])('%s answers %i', async (page, status, words) => {
    expect(textOf((await admin.get(page).expect(status)).text)).toContain(words);
  });
});
