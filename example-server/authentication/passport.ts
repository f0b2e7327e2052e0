import type { Request, RequestHandler } from 'express';
import passport, { type Authenticator, type Strategy } from 'passport';
import { Strategy as LocalStrategy } from 'passport-local';
import { field } from '../forms';
import { User } from '../models/user';
import { verifyPassword } from './passwords';

declare global {
  namespace Express {
    interface User {
      id: number;
    }
  }
}

/** What the Express app's Passport and the Koa app's have in common. */
export function usePasswords(
  instance: Pick<Authenticator<unknown>, 'serializeUser' | 'deserializeUser'> & {
    use(strategy: Strategy): unknown;
  },
): void {
  instance.use(
    new LocalStrategy({ passReqToCallback: true }, (req, _username, _password, done) => {
      findByCredentials(req).then((user) => done(null, user), done);
    }),
  );

  instance.serializeUser((user, done) => done(null, user.id));

  // `false` logs out the session of a user who has been deleted.
  instance.deserializeUser((id: number, done) => {
    User.findByPk(id).then((user) => done(null, user ?? false), done);
  });
}

/** Reads the form itself, because passport-local would also accept a password in the URL. */
async function findByCredentials(req: Request): Promise<User | false> {
  const user = await User.findByUsername(field(req, 'username').trim());
  const isCorrect = await verifyPassword(field(req, 'password'), user?.passwordHash);
  return isCorrect && user ? user : false;
}

usePasswords(passport);

/** Sets `req.user` from the session. */
export const restoreLogin = passport.session() as RequestHandler;

export const logInWithPassword = passport.authenticate('local', {
  successRedirect: '/',
  failureRedirect: '/login?failed=password',
}) as RequestHandler;
