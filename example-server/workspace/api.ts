import { Router, type ErrorRequestHandler } from 'express';
import { signedIn } from 'terminator-authz';
import { authorize } from 'terminator-authz/express';
import { refuseToken, type Tokens } from '../authentication/tokens';
import { isClientError } from '../errors';
import { performerOf } from '../routes/request';
import { Doc } from './models';
import { findOrganisation } from './request';

export function apiRoutes(tokens: Tokens): Router {
  const router = Router();
  // A token outlives its user, who is then nobody.
  const guard = authorize(signedIn(), { onUnauthenticated: refuseToken });

  router.get('/api/orgs/:org/docs', tokens.required, findOrganisation, guard, async (req, res) => {
    const performer = performerOf(req);
    res.json(await Doc.findAll({ performer, attributes: ['id', 'name', 'body'], order: ['name'] }));
  });

  return router.use(explainInJson);
}

const explainInJson: ErrorRequestHandler = (error: unknown, _req, res, next) => {
  if (isClientError(error)) res.status(error.status).json({ error: error.message });
  else next(error);
};
