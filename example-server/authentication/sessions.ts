import { randomBytes } from 'node:crypto';
import connectPgSimple from 'connect-pg-simple';
import type { RequestHandler } from 'express';
import session from 'express-session';
import { Setting } from '../models/setting';

const WEEK_MS = 7 * 24 * 60 * 60 * 1000;

export interface Sessions {
  middleware: RequestHandler;
  store: session.Store;
  secret: string;
  close(): Promise<void>;
}

/** Keeps sessions in PostgreSQL, so that a login outlives a restart and a logout really ends it. */
export async function openSessions(databaseUrl: string, poolSize: number): Promise<Sessions> {
  const secret = process.env.SESSION_SECRET || (await storedSecret());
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

async function storedSecret(): Promise<string> {
  const name = 'session-secret';
  const [setting] = await Setting.findCreateFind({
    where: { name },
    defaults: { name, value: randomBytes(32).toString('hex') },
  });
  return setting.value;
}
