import { expect, test } from '@jest/globals';
import { Post } from '../../example-server/models/post';
import { useBlog, userNamed } from './running-blog';
import type { Visitor } from './visitor';

const { blog, visitor, loggedInAs } = useBlog();
const write = (who: Visitor, title = 'A title') => who.submit('/posts', { title, body: 'Keep <this>' });

async function statusesOf(who: Visitor, posts: number) {
  // Requests that race to make a session's first token would overwrite each other's.
  await who.csrfToken();
  const answers = await Promise.all(Array.from({ length: posts }, () => write(who)));
  return answers.map(({ status }) => status).sort();
}

test('the free plan admits three posts a month, and the fourth gets its text back with a 429', async () => {
  const author = await visitor().signUp('keen');
  expect((await author.get('/posts/new')).text).toContain('3 of 3');
  expect(await statusesOf(author, 5)).toEqual([303, 303, 303, 429, 429]);
  expect(await Post.count({ where: { authorId: (await userNamed('keen')).id } })).toBe(3);
  for (const path of ['/posts/new', '/account', '/pricing'])
    expect((await author.get(path)).text).toContain('0 of 3');

  const { status, text, headers } = await write(author);
  expect(status).toBe(429);
  expect(Number(headers['retry-after'])).toBeGreaterThan(0);
  expect(text).toMatch(/starts again on 1 \w+ \d{4}/);
  expect(text).toContain('Keep &lt;this&gt;');
});

test('a form with a mistake costs nothing', async () => {
  const author = await visitor().signUp('hasty');
  expect((await write(author, ' ')).status).toBe(422);
  expect((await author.get('/posts/new')).text).toContain('3 of 3');
});

test('editors write without a limit', async () => {
  expect(await statusesOf(await loggedInAs('editor'), 4)).toEqual([303, 303, 303, 303]);
});

test('premium lifts the limit and opens posts, and going back keeps the count', async () => {
  const author = await visitor().signUp('buyer');
  const { id } = await Post.findOne({ where: { audience: 'subscribers' }, rejectOnEmpty: true });
  await author.submit('/pricing/premium');
  expect(await statusesOf(author, 4)).toEqual([303, 303, 303, 303]);
  await author.get(`/posts/${id}`).expect(200);

  await author.submit('/pricing/free');
  expect((await write(author)).status).toBe(429);
  await author.get(`/posts/${id}`).expect(403);
});

test.each([
  ['reader', '/pricing/premium'],
  ['subscriber', '/pricing/free'],
])('the %s is offered only %s', async (name, link) => {
  const { text } = await (await loggedInAs(name)).get('/pricing');
  expect(text.match(/\/pricing\/\w+/g)).toEqual([link]);
});

test('only a user changes plan, and only to one that is on sale', async () => {
  await blog().terminator.define({ plans: { bespoke: { name: 'Bespoke' } } });
  const reader = await loggedInAs('reader');
  expect((await visitor().get('/pricing').expect(200)).text).not.toContain('Bespoke');
  expect((await visitor().submit('/pricing/premium')).status).toBe(403);
  for (const name of ['bespoke', '__proto__', '%00']) {
    await reader.get(`/pricing/${name}`).expect(404);
    expect((await reader.submit(`/pricing/${name}`)).status).toBe(404);
  }
  expect((await reader.get('/account')).text).toContain('<dd>free</dd>');
});
