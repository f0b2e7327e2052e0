import { show } from '../../src/base/arguments';
import { InvalidArgumentError } from '../../src/base/errors';
import type { Terminator } from '../../src/terminator';
import { refuse } from '../koa/guards';
import { markGuardedHandler } from '../adapter/marks';
import { toError } from '../adapter/request-guard';
import { AdminConsole, nameAt } from './console';
import type { ConsoleOptions } from './options';
import type { KoaContext, KoaHandler } from './peer-types';

interface KoaConsoleOptions extends ConsoleOptions<KoaContext, KoaHandler> {
  /** Where it answers, such as `/admin/access`. Under `koa-mount`, `/`. */
  readonly path: string;
}

function toPrefix(path: unknown): string {
  if (typeof path === 'string' && /^\/[^?#]*$/.test(path)) return path.replace(/\/$/, '');
  throw new InvalidArgumentError(
    `koaAdminConsole() needs a "path" such as '/admin/access', or '/' under koa-mount, but got ${show(path)}.`,
  );
}

/** The admin console for Koa. Mount it with `app.use(…)`, after `loadPerformer`. */
export function koaAdminConsole(terminator: Terminator, options: KoaConsoleOptions): KoaHandler {
  const admin = new AdminConsole('koaAdminConsole()', terminator, options, ['path']);
  const prefix = toPrefix(options.path);
  return markGuardedHandler<KoaHandler>(async function koaAdminConsole(ctx, next) {
    const name = `${ctx.path}/`.startsWith(`${prefix}/`) ? nameAt(ctx.path.slice(prefix.length)) : undefined;
    if (name === undefined) {
      await next();
      return;
    }
    const { body } = ctx.request as { body?: unknown };
    const answer = await admin
      .answer({ request: ctx, raw: ctx.req, url: ctx.originalUrl, name, body, isSecure: ctx.secure })
      .catch((error: unknown) => Promise.reject(toError(error) as Error));
    if ('refusal' in answer) {
      await refuse(answer.refusal, ctx);
      return;
    }
    if (answer.cookie) ctx.append('Set-Cookie', answer.cookie);
    ctx.status = answer.status;
    ctx.set(answer.headers);
    ctx.body = answer.body;
  }, admin.rule);
}
