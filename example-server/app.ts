import express, { type Express } from 'express';
import { adminConsole } from 'terminator-authz/admin';
import { allowPublic, assertRoutesGuarded, loadPerformer } from 'terminator-authz/express';
import { csrfProtection } from './authentication/csrf';
import { restoreLogin } from './authentication/passport';
import { providerLogin, type Provider } from './authentication/single-sign-on';
import { subjectOf } from './authentication/tokens';
import { mayManageAccess } from './authorization/policies';
import type { Blog } from './blog';
import { notFound, showError, showForbidden } from './errors';
import { graphqlEndpoint } from './graphql/endpoint';
import { User } from './models/user';
import { assets, navigation, securityHeaders, useTemplates } from './pages';
import { accountRoutes } from './routes/account';
import { loginRoutes } from './routes/login';
import { pricingRoutes } from './routes/pricing';
import { readingRoutes } from './routes/reading';
import { sharingRoutes } from './routes/sharing';
import { writingRoutes } from './routes/writing';
import { apiRoutes } from './workspace/api';
import { pathOf, tenantOf } from './workspace/request';
import { workspaceRoutes } from './workspace/routes';

export async function createApp(blog: Blog, provider?: Provider): Promise<Express> {
  const { terminator } = blog;
  const app = express();
  app.disable('x-powered-by');
  useTemplates(app);
  app.locals.pathOf = pathOf;

  app.use(securityHeaders);
  app.use(allowPublic(), assets);
  app.use(blog.sessions.middleware, restoreLogin);
  app.use(
    loadPerformer(terminator, {
      subject: subjectOf,
      tenant: tenantOf,
      visitorTenant: tenantOf,
      onDenied: showForbidden,
      onUnauthenticated: showForbidden,
    }),
  );

  // Its fields have guards of their own. It takes no forms, and so comes before their token check.
  app.use('/graphql', allowPublic(), await graphqlEndpoint(blog));
  app.use(apiRoutes(blog.tokens));

  app.use(express.urlencoded(), navigation, csrfProtection);
  app.use(loginRoutes(provider && (await providerLogin(terminator, provider))));
  app.use(accountRoutes(blog));
  app.use(pricingRoutes(blog));
  app.use(writingRoutes());
  app.use(readingRoutes());
  app.use(sharingRoutes(blog));
  app.use(workspaceRoutes(terminator));
  app.use(
    '/admin/access',
    adminConsole(terminator, {
      rules: mayManageAccess,
      performers: { model: User, label: 'username' },
      home: '/',
    }),
  );
  app.use(allowPublic(), notFound, showError);

  // A route without a guard, or a rule with an undefined name, stops the start.
  await assertRoutesGuarded(app, terminator);
  return app;
}
