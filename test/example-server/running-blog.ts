import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll } from '@jest/globals';
import { createApp } from '../../example-server/app';
import type { Provider } from '../../example-server/authentication/single-sign-on';
import { openBlog, type Blog } from '../../example-server/blog';
import { Post } from '../../example-server/models/post';
import { User } from '../../example-server/models/user';
import { createDatabase, type TestDatabase } from '../support/database';
import { useCheapHashes } from './cheap-hashes';
import { Visitor } from './visitor';

/** Runs the seeded blog on a database of its own, for the tests of one file. */
export function useBlog(provider?: () => Provider | undefined) {
  let database: TestDatabase;
  let blog: Blog;
  let server: Server;

  useCheapHashes();
  beforeAll(async () => {
    database = await createDatabase();
    blog = await openBlog(database.url);
    server = (await createApp(blog, provider?.())).listen(0, '127.0.0.1');
    await once(server, 'listening');
  });

  afterAll(async () => {
    server.close().closeAllConnections();
    await blog.close();
    await database.drop();
  });

  return {
    blog: () => blog,
    origin: () => `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    visitor: () => new Visitor(server),
    loggedInAs: (username: string) => new Visitor(server).logIn(username),
  };
}

export function userNamed(username: string): Promise<User> {
  return User.findOne({ where: { username }, rejectOnEmpty: true });
}

export async function postBy(username: string, attributes: Partial<Post> = {}): Promise<Post> {
  const { id: authorId } = await userNamed(username);
  return Post.create({ title: 'A title', body: 'A text', authorId, ...attributes });
}
