import { promisify } from 'node:util';
import { Router, type RequestHandler } from 'express';
import { allowPublic } from 'terminator-authz/express';
import { loginLimit } from '../authentication/login-limit';
import { logInWithPassword } from '../authentication/passport';
import { DEMO_PASSWORD, demoAccounts } from '../demo-data';

const FAILURES = new Map<unknown, string>([
  ['password', 'The username or password is wrong.'],
  ['sso', 'Single sign-on did not log you in. Try again, or use a password.'],
]);

export function loginRoutes(logInWithProvider: RequestHandler | undefined): Router {
  const router = Router();

  router.get('/login', allowPublic(), (req, res) => {
    const failure = FAILURES.get(req.query.failed);
    res.render('account/login', {
      problems: failure ? [failure] : [],
      offerProvider: Boolean(logInWithProvider),
      demoAccounts,
      demoPassword: DEMO_PASSWORD,
    });
  });

  // Right and wrong passwords are both answered with a redirect.
  const limit = loginLimit({ requestWasSuccessful: (_req, res) => res.get('Location') === '/' });
  router.post('/login', allowPublic(), limit, logInWithPassword);

  // This sends the browser to the provider, and the provider sends it back here.
  if (logInWithProvider) router.get('/login/sso', allowPublic(), logInWithProvider);

  router.post('/logout', allowPublic(), async (req, res) => {
    await promisify(req.logout.bind(req))();
    res.redirect(303, '/');
  });

  return router;
}
