import express, { type Express } from 'express';
import { loadPerformer } from 'terminator-authz/express';
import { csrfProtection } from './authentication/csrf';
import { restoreLogin } from './authentication/passport';
import type { Blog } from './blog';
import { notFound, showError, showForbidden } from './errors';
import { assets, navigation, securityHeaders, useTemplates } from './pages';
import { accountRoutes } from './routes/account';
import { loginRoutes } from './routes/login';
import { readingRoutes } from './routes/reading';
import { sharingRoutes } from './routes/sharing';
import { writingRoutes } from './routes/writing';

export function createApp(blog: Blog): Express {
  const app = express();
  app.disable('x-powered-by');
  useTemplates(app);

  app.use(securityHeaders, assets);
  app.use(blog.sessions.middleware, restoreLogin);
  app.use(loadPerformer(blog.terminator, { onDenied: showForbidden, onUnauthenticated: showForbidden }));
  app.use(express.urlencoded(), navigation, csrfProtection);

  app.use(loginRoutes());
  app.use(accountRoutes(blog));
  app.use(writingRoutes());
  app.use(readingRoutes());
  app.use(sharingRoutes(blog));

  app.use(notFound, showError);
  return app;
}
