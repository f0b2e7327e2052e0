import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { Post } from '../../example-server/models/post';
import { User } from '../../example-server/models/user';
import { postBy, useBlog, userNamed } from './running-blog';
import type { Visitor } from './visitor';

const { blog, loggedInAs } = useBlog();
let editor: Visitor;
let reader: Visitor;
let draft: Post;

beforeAll(async () => {
  editor = await loggedInAs('editor');
  reader = await loggedInAs('reader');
});

beforeEach(async () => {
  draft = await postBy('editor');
});

const share = (fields = {}, by = editor) =>
  by.submit(`/posts/${draft.id}/shares`, { username: 'reader', until: '2099-12-31', ...fields });
const sharesPage = async () => (await editor.get(`/posts/${draft.id}/shares`).expect(200)).text;

async function access(who: Visitor, { id }: Post) {
  return { status: (await who.get(`/posts/${id}`)).status, listed: (await who.listedIds()).includes(id) };
}
const OPEN = { status: 200, listed: true };
const CLOSED = { status: 403, listed: false };

test('a share lets one user read one post', async () => {
  const otherDraft = await postBy('editor');
  expect(await access(reader, draft)).toEqual(CLOSED);
  await share();
  expect(await access(reader, draft)).toEqual(OPEN);
  expect(await access(reader, otherDraft)).toEqual(CLOSED);
  expect(await access(await loggedInAs('subscriber'), draft)).toEqual(CLOSED);
});

test('the user it is shared with can neither edit it nor pass it on', async () => {
  await share();
  expect((await reader.get(`/posts/${draft.id}/edit`)).status).toBe(403);
  expect((await share({ username: 'subscriber' }, reader)).status).toBe(403);
  expect((await reader.submit(`/posts/${draft.id}/shares/delete`, { username: 'reader' })).status).toBe(403);
});

test('a share runs to the end of its last day, and sharing again moves that day', async () => {
  await share();
  await share({ until: '2098-03-04' });
  const { items } = await blog().terminator.grantsOn(draft);
  expect(items.map(({ expiresAt }) => expiresAt?.toISOString())).toEqual(['2098-03-04T23:59:59.999Z']);
  expect(await sharesPage()).toContain('<strong>reader</strong> until 4 March 2098');
});

test('a share ends when its date has passed', async () => {
  await share();
  expect(await access(reader, draft)).toEqual(OPEN);
  const expiresAt = new Date('2020-01-01');
  await blog().terminator.grant(await userNamed('reader'), 'posts.read', { on: draft, expiresAt });
  expect(await access(reader, draft)).toEqual(CLOSED);
  expect(await sharesPage()).toContain('Nobody.');
});

test("stopping one user's share leaves the others", async () => {
  await share();
  await share({ username: 'subscriber' });
  await editor.submit(`/posts/${draft.id}/shares/delete`, { username: 'reader' });
  expect(await access(reader, draft)).toEqual(CLOSED);
  expect((await sharesPage()).match(/<strong>\w+/g)).toEqual(['<strong>subscriber']);
});

test('the page lists every share, however many there are', async () => {
  const users = await User.bulkCreate(
    Array.from({ length: 120 }, (_, index) => ({ username: `user${index}`, passwordHash: 'none' })),
  );
  for (const user of users) await blog().terminator.grant(user, 'posts.read', { on: draft });
  expect((await sharesPage()).match(/<strong>user/g)).toHaveLength(120);
});

test('a deleted post passes no shares to a new post with its id', async () => {
  await share();
  await editor.submit(`/posts/${draft.id}/delete`);
  expect(await access(reader, await postBy('editor', { id: draft.id }))).toEqual(CLOSED);
});

test.each([
  ['Nobody has the username', { username: 'stranger' }],
  ['Nobody has the username', { username: '' }],
  ['Choose today or a later date.', { until: '2020-01-01' }],
  ['Choose today or a later date.', { until: '2099-02-30' }],
  ['Choose today or a later date.', { until: 'tomorrow' }],
  ['Choose today or a later date.', { until: '' }],
])('"%s" answers %j, and nothing is shared', async (problem, fields) => {
  const { status, text } = await share(fields);
  expect(status).toBe(422);
  expect(text).toContain(problem);
  expect((await blog().terminator.grantsOn(draft)).items).toEqual([]);
});
