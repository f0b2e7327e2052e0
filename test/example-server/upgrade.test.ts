import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@jest/globals';
import { createApp } from '../../example-server/app';
import { openBlog } from '../../example-server/blog';
import { createDatabase, query } from '../support/database';
import { Visitor } from './visitor';

// A dump of what the example of version 0.1.0 stored, after "ada" had signed up and shared a draft with the reader.
const dump = readFileSync(path.join(__dirname, 'first-version.sql'), 'utf8');

test("version 0.1.0's data keeps its users, posts and shares, and gains the workspace, on a pool of one", async () => {
  const database = await createDatabase();
  await query(database.url, dump);
  const blog = await openBlog(database.url, { poolSize: 1, cache: false });
  const server = (await createApp(blog)).listen(0, '127.0.0.1');
  try {
    await once(server, 'listening');
    const [ada, reader, admin] = await Promise.all(
      ['ada', 'reader', 'ada@acme'].map((name) => new Visitor(server).logIn(name)),
    );
    expect((await ada.get('/posts/9/shares')).text).toContain('<strong>reader</strong>');
    expect((await reader.listedIds()).sort()).toEqual([1, 4, 5, 6, 7, 8, 9]);

    await ada.get('/orgs/acme/folders/1').expect(403);
    expect((await admin.submit('/orgs/acme/folders/1', { name: 'New' })).status).toBe(303);
    await (await new Visitor(server).signUp('newcomer')).get('/posts/new').expect(200);
  } finally {
    server.close().closeAllConnections();
    await blog.close();
    await database.drop();
  }
});
