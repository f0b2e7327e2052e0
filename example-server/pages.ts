import path from 'node:path';
import { Eta } from 'eta';
import express, { type Express, type RequestHandler } from 'express';
import { mayManageAccess, mayWrite } from './authorization/policies';

const views = path.join(__dirname, 'views');
const dates = new Intl.DateTimeFormat('en-GB', { dateStyle: 'long', timeZone: 'UTC' });

/** Makes `res.render()` use the Eta templates in `views/`, where `<%= %>` escapes what it prints. */
export function useTemplates(app: Express): void {
  const eta = new Eta({ views, cache: true });
  app.set('views', views);
  app.set('view engine', 'eta');
  app.engine('eta', (file, locals, done) => done(null, eta.render(path.relative(views, file), locals)));
  app.locals.formatDate = (date: Date) => dates.format(date);
}

export const assets = express.static(path.join(__dirname, 'public'));

export const securityHeaders: RequestHandler = (_req, res, next) => {
  res.set('Content-Security-Policy', "default-src 'self'; frame-ancestors 'none'");
  res.set('X-Content-Type-Options', 'nosniff');
  next();
};

/** What the header of every page shows. */
export const navigation: RequestHandler = async (req, res, next) => {
  res.locals.user = req.user;
  res.locals.mayWrite = await req.performer?.isAuthorized(mayWrite);
  res.locals.mayManageAccess = await req.performer?.isAuthorized(mayManageAccess);
  next();
};
