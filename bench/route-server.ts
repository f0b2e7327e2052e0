// Express apps in one process that differ only in their middleware. It tells its parent their ports.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import type { RequestHandler } from 'express';
import session from 'express-session';
import passport from 'passport';
import { hasAbility } from 'terminator-authz';
import { authorize, loadPerformer } from 'terminator-authz/express';
import { openInstance } from './instance';

const userOf = (req: express.Request) => ({ performerId: Number(req.headers['x-performer']) });
const doNothing: RequestHandler = (_req, _res, next) => next();
const byHeader: RequestHandler = (req, _res, next) => {
  req.user = userOf(req);
  next();
};

async function listen(shared: RequestHandler[], guards: RequestHandler[] = []): Promise<number> {
  const app = express().use(shared);
  app.get('/posts/:id', ...guards, (req, res) => {
    res.json({ id: req.params.id, title: 'A post' });
  });
  app.get('/login', (req, res) => req.login(userOf(req), () => res.json({})));
  const server = app.listen(0, '127.0.0.1');
  server.keepAliveTimeout = server.headersTimeout = server.requestTimeout = 0;
  await once(server, 'listening');
  return (server.address() as AddressInfo).port;
}

async function listenAll(url: string) {
  const { terminator } = await openInstance(url);
  const [loader, guard] = [loadPerformer(terminator), authorize(hasAbility('posts.read'))];
  // The cheapest session there is: in memory, with no query for the user.
  passport.serializeUser((user, done) => done(null, user));
  passport.deserializeUser((user: Express.User, done) => done(null, user));
  const bySession = [
    session({ secret: 'bench', resave: false, saveUninitialized: false }),
    passport.session() as RequestHandler,
  ];
  return {
    bare: await listen([byHeader]),
    idle: await listen([byHeader, doNothing], [doNothing]),
    guarded: await listen([byHeader, loader], [guard]),
    session: await listen(bySession),
    guardedSession: await listen([...bySession, loader], [guard]),
  };
}

export type Ports = Awaited<ReturnType<typeof listenAll>>;

process.on('disconnect', () => process.exit());
void listenAll(process.env.DATABASE_URL ?? '').then((ports) => process.send?.(ports));
