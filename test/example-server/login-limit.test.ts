import { expect, test } from '@jest/globals';
import supertest from 'supertest';
import { DEMO_PASSWORD } from '../../example-server/demo-data';
import { createKoaApp } from '../../example-server/koa/app';
import { useBlog } from './running-blog';

const { blog, visitor } = useBlog();

const forms = {
  Express: async () => (password: string) => visitor().submit('/login', { username: 'reader', password }),
  async Koa() {
    const listener = (await createKoaApp(blog())).callback();
    return (password: string) => supertest(listener).post('/session').send({ username: 'reader', password });
  },
};

test.each([
  ['Express', 302, 302],
  ['Koa', 204, 401],
] as const)('%s refuses even the right password after ten wrong ones', async (name, right, wrong) => {
  const logIn = await forms[name]();
  for (let round = 0; round < 10; round++) {
    expect((await logIn(DEMO_PASSWORD)).status).toBe(right);
    expect((await logIn('wrong')).status).toBe(wrong);
  }
  const { status, headers, text } = await logIn(DEMO_PASSWORD);
  expect(status).toBe(429);
  expect(Number(headers['retry-after'])).toBeGreaterThan(0);
  expect(text).toContain('too many failed logins');
});
