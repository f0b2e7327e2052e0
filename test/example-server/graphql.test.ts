import { expect, jest, test } from '@jest/globals';
import { Post } from '../../example-server/models/post';
import { postBy, useBlog } from './running-blog';
import type { Visitor } from './visitor';

const { blog, visitor, loggedInAs } = useBlog();

async function ask(who: Visitor, query: string, variables = {}) {
  const { data, errors } = (await who.http.post('/graphql').send({ query, variables })).body;
  return { data, errors, code: errors?.[0].extensions.code };
}
const create = (who: Visitor, title: string) =>
  ask(who, 'mutation ($title: String!) { createPost(title: $title, body: "Text") { title status author } }', {
    title,
  });

test.each(['visitor', 'reader', 'subscriber', 'editor'])(
  'the %s reads the same posts as on the pages',
  async (name) => {
    const who = name === 'visitor' ? visitor() : await loggedInAs(name);
    const listed = await who.listedIds();
    const { data } = await ask(who, '{ one: posts { id } two: posts(page: 2) { id } }');
    expect([...data.one, ...data.two].map(({ id }) => id)).toEqual(listed);
    for (const { id } of await Post.findAll()) {
      expect((await ask(who, `{ post(id: ${id}) { id } }`)).data.post).toEqual(
        listed.includes(id) ? { id } : null,
      );
    }
  },
);

test('the reader and a visitor are refused, and the admin deletes the post', async () => {
  const { id } = await postBy('editor', { status: 'published' });
  const mutation = `mutation { deletePost(id: ${id}) }`;
  const reader = await loggedInAs('reader');
  expect((await ask(visitor(), '{ me { username } }')).code).toBe('FORBIDDEN');
  expect((await create(reader, 'No')).code).toBe('FORBIDDEN');
  for (const who of [visitor(), reader]) expect((await ask(who, mutation)).code).toBe('FORBIDDEN');
  expect((await ask(await loggedInAs('admin'), mutation)).data).toEqual({ deletePost: true });
  expect(await Post.findByPk(id)).toBeNull();
});

test('it shares the quota with the form, and bad input costs nothing', async () => {
  const author = await visitor().signUp('author');
  const title = `'; $1 :name % 😀`;
  for (const bad of [' ', 'a\0b']) expect((await create(author, bad)).code).toBe('BAD_USER_INPUT');
  expect((await create(author, title)).data.createPost).toEqual({ title, status: 'draft', author: 'author' });
  await author.submit('/posts', { title: 'By form', body: 'Text' });
  expect((await ask(author, '{ me { postsLeft } }')).data.me.postsLeft).toBe(1);
  await create(author, 'Third');
  expect((await create(author, 'Fourth')).code).toBe('QUOTA_EXCEEDED');
  expect(await Post.count({ where: { title: 'Fourth' } })).toBe(0);
});

test('what a page on another site could send changes nothing', async () => {
  const { id } = await postBy('admin');
  const { http } = await loggedInAs('admin');
  const query = `mutation { deletePost(id: ${id}) }`;
  await http.post('/graphql').type('form').send({ query }).expect(400);
  await http.post('/graphql').type('text').send(JSON.stringify({ query })).expect(400);
  await http.get('/graphql').query({ query }).expect(400);
  const preflight = await http.options('/graphql').set('Origin', 'https://other.example');
  expect(preflight.headers['access-control-allow-origin']).toBeUndefined();
  expect(await Post.findByPk(id)).not.toBeNull();
});

test('a browser gets no page that loads from a CDN', async () => {
  expect((await visitor().get('/graphql').accept('html')).type).toBe('application/json');
});

test('malformed and oversized requests are refused in JSON', async () => {
  const send = async (body: string) => {
    const { status, body: answer } = await visitor().http.post('/graphql').type('json').send(body);
    return [status, answer.errors.length];
  };
  expect(await send('{')).toEqual([400, 1]);
  expect(await send(JSON.stringify({ query: 'x'.repeat(200_000) }))).toEqual([413, 1]);
  expect(await send(JSON.stringify({ query: `{ ${'posts { id } '.repeat(200)} }` }))).toEqual([400, 1]);
  expect((await ask(visitor(), '{ posts(page: 0) { id } }')).code).toBe('BAD_USER_INPUT');
});

test('the details of a database failure go to the log only', async () => {
  const log = jest.spyOn(console, 'error').mockImplementation(() => undefined);
  await blog().sequelize.query('ALTER TABLE posts ADD CONSTRAINT secret CHECK (false) NOT VALID');
  const { errors } = await create(await loggedInAs('editor'), 'Fails');
  await blog().sequelize.query('ALTER TABLE posts DROP CONSTRAINT secret');
  expect(errors[0].message).toBe('Something went wrong on our side.');
  expect(JSON.stringify(errors)).not.toContain('secret');
  expect(String(log.mock.calls[0]?.[0])).toContain('secret');
  log.mockRestore();
});
