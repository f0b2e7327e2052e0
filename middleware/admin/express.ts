import type { Terminator } from '../../src/terminator';
import { refuse } from '../express/guards';
import { markGuardedHandler } from '../adapter/marks';
import { toError } from '../adapter/request-guard';
import { AdminConsole, nameAt } from './console';
import type { ConsoleOptions } from './options';
import type { ExpressHandler, ExpressRequest } from './peer-types';

/** The admin console for Express. Mount it with `app.use(path, …)`, after `loadPerformer`. */
export function adminConsole(
  terminator: Terminator,
  options: ConsoleOptions<ExpressRequest, ExpressHandler>,
): ExpressHandler {
  const admin = new AdminConsole('adminConsole()', terminator, options);
  return markGuardedHandler<ExpressHandler>(function adminConsole(req, res, next) {
    const name = nameAt(req.path);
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
  }, admin.rule);
}
