import type { Terminator } from '../../src/terminator';
import { refuse } from '../express/guards';
import { markGuardedHandler } from '../adapter/marks';
import { toError } from '../adapter/request-guard';
import { AdminConsole } from './console';
import type { ConsoleOptions } from './options';
import type { ExpressHandler, ExpressRequest } from './peer-types';
import { WHOLE_SITE } from './site';

export function onExpress(admin: AdminConsole<ExpressRequest, ExpressHandler>): ExpressHandler {
  const handler: ExpressHandler = (req, res, next) => {
    const name = admin.nameAt(req.path);
    if (name === undefined) {
      next();
      return;
    }
    admin
      .answer({ request: req, raw: req, url: req.originalUrl, name, body: req.body, isSecure: req.secure })
      .then((answer) => {
        if ('refusal' in answer) {
          refuse(answer.refusal, req, res, next);
          return;
        }
        if (answer.cookie) res.append('Set-Cookie', answer.cookie);
        res.status(answer.status).set(answer.headers).send(answer.body);
      })
      .catch((error: unknown) => next(toError(error)));
  };
  return markGuardedHandler(Object.defineProperty(handler, 'name', { value: admin.name }), admin.rule);
}

/** The admin console for Express. Mount it with `app.use(path, …)`, after `loadPerformer`. */
export function adminConsole(
  terminator: Terminator,
  options: ConsoleOptions<ExpressRequest, ExpressHandler>,
): ExpressHandler {
  return onExpress(new AdminConsole('adminConsole', WHOLE_SITE, terminator, options));
}
