import { promisify } from 'node:util';
import type { SessionData } from 'express-session';
import type Koa from 'koa';
import { createSession } from 'koa-session';
import type { Sessions } from '../authentication/sessions';

/** Keeps Koa's sessions in the blog's store. Without a store, a copy of the cookie would outlive a logout. */
export function koaSessions(app: Koa, { store, secret }: Sessions): Koa.Middleware {
  app.keys = [secret];
  return createSession(
    {
      key: 'blog.koa',
      sameSite: 'lax',
      store: {
        get: (id) => promisify(store.get.bind(store))(id),
        set: (id, data) => promisify(store.set.bind(store))(id, data as SessionData),
        destroy: (id) => promisify(store.destroy.bind(store))(id),
      },
    },
    app,
  );
}
