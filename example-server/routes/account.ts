import { promisify } from 'node:util';
import { Router } from 'express';
import { plan, role, signedIn } from 'terminator-authz';
import { allowPublic, authorize } from 'terminator-authz/express';
import { hashPassword } from '../authentication/passwords';
import { TOKEN_MINUTES } from '../authentication/tokens';
import type { Blog } from '../blog';
import { field, problemsIn } from '../forms';
import { User } from '../models/user';
import { performerOf } from './request';

const MIN_PASSWORD_LENGTH = 8;

export function accountRoutes(blog: Blog): Router {
  const router = Router();

  router.get('/signup', allowPublic(), (_req, res) => {
    res.render('account/signup', { username: '' });
  });

  router.post('/signup', allowPublic(), async (req, res) => {
    const username = field(req, 'username').trim().toLowerCase();
    const password = field(req, 'password');
    const refuse = (problems: string[]) => res.status(422).render('account/signup', { username, problems });

    if (password.length < MIN_PASSWORD_LENGTH) {
      refuse([`A password needs at least ${MIN_PASSWORD_LENGTH} characters.`]);
      return;
    }
    try {
      const user = await createAuthor(blog, username, password);
      await promisify(req.login.bind(req))(user);
      res.redirect(303, '/');
    } catch (error) {
      refuse(problemsIn(error));
    }
  });

  router.get('/account', authorize(signedIn()), async (req, res) => {
    const performer = performerOf(req);
    const { roles, plans } = performer;
    res.render('account/show', { roles, plans, usage: await performer.usage('quota.posts') });
  });

  router.post('/account/token', authorize(signedIn()), (req, res) => {
    const token = blog.tokens.issue(performerOf(req).user);
    res.set('Cache-Control', 'no-store');
    res.render('account/token', { token, minutes: TOKEN_MINUTES, origin: `${req.protocol}://${req.host}` });
  });

  return router;
}

/** The user, their performer, role and plan are saved together or not at all. */
async function createAuthor({ sequelize, terminator }: Blog, username: string, password: string) {
  const passwordHash = await hashPassword(password);
  return sequelize.transaction(async (transaction) => {
    const user = await User.create({ username, passwordHash }, { transaction });
    await terminator.grant(user, [role('author'), plan('free')], { transaction });
    return user;
  });
}
