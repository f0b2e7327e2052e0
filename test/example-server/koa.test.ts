import { beforeAll, expect, test } from '@jest/globals';
import supertest from 'supertest';
import { DEMO_PASSWORD } from '../../example-server/demo-data';
import { createKoaApp } from '../../example-server/koa/app';
import { useBlog } from './running-blog';

const { blog, loggedInAs } = useBlog();
const admin = { username: 'admin', password: DEMO_PASSWORD };
let client: () => ReturnType<typeof supertest.agent>;

beforeAll(async () => {
  const listener = (await createKoaApp(blog())).callback();
  client = () => supertest.agent(listener);
});

test.each(['reader', 'subscriber', 'editor'])('it lists for the %s what the pages list', async (username) => {
  const http = client();
  await http.post('/session').send({ username, password: DEMO_PASSWORD }).expect(204);
  const pages = [await http.get('/'), await http.get('/?page=2')];
  const ids = pages.map(({ body }) => body.posts.map(({ id }) => id));
  expect(ids).toEqual(await (await loggedInAs(username)).listPages());
  expect(pages[0]!.body.posts[0].author).toEqual({ username: 'admin' });
});

test('a wrong password, a form, a query string and bad JSON log nobody in', async () => {
  const http = client();
  await http
    .post('/session')
    .send({ ...admin, password: 'wrong' })
    .expect(401);
  await http.post('/session').type('form').send(admin).expect(400);
  await http.post('/session').query(admin).expect(401);
  await http.post('/session').type('json').send('{').expect(400);
  await http.get('/account').expect(403);
});

test('a copy of the cookie is worthless after logout', async () => {
  const http = client();
  const { headers } = await http.post('/session').send(admin);
  const withCopy = () => client().get('/account').set('Cookie', headers['set-cookie']!);
  expect((await withCopy()).body).toMatchObject({ username: 'admin', plans: ['free'] });
  await http.delete('/session').expect(204);
  await withCopy().expect(403);
});
