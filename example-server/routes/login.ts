import { promisify } from 'node:util';
import { Router } from 'express';
import { allowPublic } from 'terminator-authz/express';
import { logInWithPassword } from '../authentication/passport';
import { DEMO_PASSWORD, demoAccounts } from '../demo-data';

export function loginRoutes(): Router {
  const router = Router();

  router.get('/login', allowPublic(), (req, res) => {
    const problems = 'failed' in req.query ? ['The username or password is wrong.'] : [];
    res.render('account/login', { problems, demoAccounts, demoPassword: DEMO_PASSWORD });
  });

  router.post('/login', allowPublic(), logInWithPassword);

  router.post('/logout', allowPublic(), async (req, res) => {
    await promisify(req.logout.bind(req))();
    res.redirect(303, '/');
  });

  return router;
}
