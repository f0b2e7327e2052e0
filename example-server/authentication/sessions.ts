import connectPgSimple from 'connect-pg-simple';
import type { RequestHandler } from 'express';
import session from 'express-session';
import { storedSecret } from '../models/setting';

const WEEK_MS = 7 * 24 * 60 * 60 * 1000;

export interface Sessions {
  middleware: RequestHandler;
  store: session.Store;
  secret: string;
  close(): Promise<void>;
}

/** Keeps sessions in PostgreSQL, so that a login outlives a restart and a logout really ends it. */
export async function openSessions(databaseUrl: string, poolSize: number): Promise<Sessions> {
  const secret = process.env.SESSION_SECRET || (await storedSecret('session-secret'));
  const PgStore = connectPgSimple(session);
  const store = new PgStore({
    conObject: { connectionString: databaseUrl, max: poolSize },
    createTableIfMissing: true,
  });
  return {
    store,
    secret,
    middleware: session({
      store,
      secret,
      name: 'blog.sid',
      resave: false,
      saveUninitialized: false,
      cookie: { httpOnly: true, sameSite: 'lax', secure: 'auto', maxAge: WEEK_MS },
    }),
    // The store's types leave out the promise that it returns.
    close: (store.close as () => Promise<void>).bind(store),
  };
}
