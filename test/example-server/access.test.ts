import { expect, test } from '@jest/globals';
import { createApp } from '../../example-server/app';
import { definitions } from '../../example-server/authorization/names';
import { createKoaApp } from '../../example-server/koa/app';
import { useBlog } from './running-blog';

const { blog, visitor, loggedInAs } = useBlog();

test('only admins see the link to the console, and only they get in', async () => {
  for (const who of [visitor(), await loggedInAs('editor')]) {
    expect((await who.get('/')).text).not.toContain('/admin/access');
    await who.get('/admin/access/performers').expect(403);
  }
  const admin = await loggedInAs('admin');
  expect((await admin.get('/')).text).toContain('href="/admin/access"');
  expect((await admin.get('/admin/access/performers').expect(200)).text).toContain('subscriber');
});

test('neither app starts while a rule names a role that is not defined', async () => {
  await blog().terminator.deleteRole('admin');
  for (const create of [createApp, createKoaApp]) {
    await expect(create(blog())).rejects.toMatchObject({ code: 'UNGUARDED_ROUTES' });
  }
  await blog().terminator.define(definitions);
});
