import { beforeAll, describe, expect, test } from '@jest/globals';
import { Post } from '../../example-server/models/post';
import { postBy, useBlog, userNamed } from './running-blog';
import type { Visitor } from './visitor';

const { visitor, loggedInAs } = useBlog();
const as = {} as Record<'visitor' | 'reader' | 'subscriber' | 'author' | 'editor' | 'admin', Visitor>;

beforeAll(async () => {
  as.visitor = visitor();
  as.author = await visitor().signUp('author');
  for (const name of ['reader', 'subscriber', 'editor', 'admin'] as const) as[name] = await loggedInAs(name);
  await postBy('author');
  await postBy('admin', { audience: 'subscribers' });
});

describe('reading', () => {
  test.each([
    ['visitor', [5, 1]],
    ['reader', [5, 1]],
    ['subscriber', [5, 2]],
    ['author', [5, 2]],
    ['editor', [5, 5]],
    ['admin', [5, 5]],
  ] as const)('the %s gets full pages of exactly the posts that open for them', async (name, pageSizes) => {
    const pages = await as[name].listPages();
    const listed = pages.flat();
    expect(pages.map((page) => page.length)).toEqual(pageSizes);
    expect((await as[name].get('/')).text).toContain(`You may read ${listed.length} posts.`);
    for (const { id } of await Post.findAll()) {
      const { status } = await as[name].get(`/posts/${id}`);
      expect({ id, status }).toEqual({ id, status: listed.includes(id) ? 200 : 403 });
    }
  });

  test.each([
    '/posts/9999',
    '/posts/abc',
    '/posts/99999999999999999999',
    '/posts/9999/shares',
    '/?page=0',
    '/?page=99',
    '/?page=x',
    '/?page=1&page=2',
    '/nowhere',
  ])('%s is not found', async (path) => {
    expect((await as.admin.get(path)).status).toBe(404);
  });

  test('markup in a post is shown as text', async () => {
    const markup = '"></textarea><script>';
    const post = await postBy('admin', { title: markup, body: markup });
    for (const path of ['/', `/posts/${post.id}`, `/posts/${post.id}/edit`, `/posts/${post.id}/shares`]) {
      const { text } = await as.admin.get(path);
      expect(text).toContain('&lt;script&gt;');
      expect(text).not.toContain('<script>');
    }
  });
});

describe('deleting', () => {
  const remove = async (who: Visitor, post: Post) => (await who.submit(`/posts/${post.id}/delete`)).status;

  test('the reader gets 403, and the admin deletes the post', async () => {
    const post = await postBy('editor', { status: 'published' });
    expect(await remove(as.reader, post)).toBe(403);
    expect(await remove(as.visitor, post)).toBe(403);
    expect(await Post.findByPk(post.id)).not.toBeNull();
    expect(await remove(as.admin, post)).toBe(303);
    expect(await Post.findByPk(post.id)).toBeNull();
    expect(await remove(as.admin, post)).toBe(404);
  });

  test('an author deletes their draft at any age, and their published post only on its first day', async () => {
    const createdAt = new Date('2020-01-01');
    expect(await remove(as.author, await postBy('author', { createdAt }))).toBe(303);
    expect(await remove(as.author, await postBy('author', { status: 'published' }))).toBe(303);
    expect(await remove(as.author, await postBy('author', { status: 'published', createdAt }))).toBe(403);
    expect(await remove(as.author, await postBy('editor'))).toBe(403);
  });
});

describe('writing', () => {
  test('a reader cannot write', async () => {
    expect((await as.reader.get('/posts/new')).status).toBe(403);
    expect((await as.reader.submit('/posts', { title: 'No', body: 'No' })).status).toBe(403);
  });

  test("a new post is its writer's draft, whatever else the form says", async () => {
    await as.author.submit('/posts', { title: 'Fresh', body: 'Text', status: 'published', authorId: 1 });
    const post = await Post.findOne({ where: { title: 'Fresh' } });
    expect(post?.get()).toMatchObject({ status: 'draft', authorId: (await userNamed('author')).id });
  });

  test('an author edits only their own posts, and only until they are published', async () => {
    for (const post of [await postBy('author', { status: 'published' }), await postBy('editor')]) {
      expect((await as.author.get(`/posts/${post.id}/edit`)).status).toBe(403);
      expect((await as.author.submit(`/posts/${post.id}`, { title: 'Changed' })).status).toBe(403);
    }
  });

  test.each([
    ['author', ['title', 'body']],
    ['editor', ['title', 'body', 'status']],
    ['admin', ['title', 'body', 'status', 'audience']],
  ] as const)('the %s is shown, and can change, exactly %j', async (name, fields) => {
    const post = await postBy('author');
    const { text } = await as[name].get(`/posts/${post.id}/edit`);
    const inputs = [...text.matchAll(/<(?:input|textarea|select) name="(\w+)"/g)].map(([, input]) => input);
    expect(inputs).toEqual(fields);

    const form = { title: 'New', body: 'New', status: 'published', audience: 'subscribers', authorId: 1 };
    await as[name].submit(`/posts/${post.id}`, form);
    await post.reload();
    const saved = Object.entries(form).filter(([key, value]) => post.get(key) === value);
    expect(saved.map(([key]) => key)).toEqual(fields);
  });

  test.each([
    ['The title cannot be empty.', { title: '  ' }],
    ['The title can have 120 characters at most.', { title: 'x'.repeat(121) }],
    ['The title cannot hold a NUL character.', { title: 'a\0b' }],
    ['title cannot be an array', { title: ['one', 'two'] }],
    ['The status must be draft or published.', { status: 'gone' }],
  ])('"%s" leaves the post as it was', async (problem, fields) => {
    const post = await postBy('admin');
    const { status, text } = await as.admin.submit(`/posts/${post.id}`, { body: 'Changed', ...fields });
    expect(status).toBe(422);
    expect(text).toContain(problem);
    expect((await post.reload()).body).toBe('A text');
  });

  test('the longest post fits in a form in any script, and a far larger form is refused', async () => {
    expect((await as.admin.submit('/posts', { title: 'Long', body: '語'.repeat(10_000) })).status).toBe(303);
    expect((await as.admin.submit('/posts', { title: 'Huge', body: 'x'.repeat(200_000) })).status).toBe(413);
  });
});
