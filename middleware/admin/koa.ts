import { show } from '../../src/base/arguments';
import { InvalidArgumentError } from '../../src/base/errors';
import type { Terminator } from '../../src/terminator';
import { refuse } from '../koa/guards';
import { markGuardedHandler } from '../adapter/marks';
import { toError } from '../adapter/request-guard';
import { AdminConsole } from './console';
import type { ConsoleOptions } from './options';
import type { KoaContext, KoaHandler } from './peer-types';
import { WHOLE_SITE } from './site';

interface KoaConsoleOptions extends ConsoleOptions<KoaContext, KoaHandler> {
  /** Where it answers, such as `/admin/access`. Under `koa-mount`, `/`. */
  readonly path: string;
}

function toPrefix(call: string, path: unknown): string {
  if (typeof path === 'string' && /^\/[^?#]*$/.test(path)) return path.replace(/\/$/, '');
  throw new InvalidArgumentError(
    `${call}() needs a "path" such as '/admin/access', or '/' under koa-mount, but got ${show(path)}.`,
  );
}

/** The rest of a path that starts with the prefix, in which a segment such as `:org` stands for any. */
function below(prefix: string, path: string): string | undefined {
  const [wanted, given] = [prefix.split('/'), path.split('/')];
  const fits = wanted.every((segment, at) => (segment.startsWith(':') ? given[at] : segment === given[at]));
  return fits ? path.slice(given.slice(0, wanted.length).join('/').length) : undefined;
}

export function onKoa(admin: AdminConsole<KoaContext, KoaHandler>, path: unknown): KoaHandler {
  const prefix = toPrefix(admin.name, path);
  const handler: KoaHandler = async (ctx, next) => {
    const rest = below(prefix, ctx.path);
    const name = rest === undefined ? undefined : admin.nameAt(rest);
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
  };
  return markGuardedHandler(Object.defineProperty(handler, 'name', { value: admin.name }), admin.rule);
}

/** The admin console for Koa. Mount it with `app.use(…)`, after `loadPerformer`. */
export function koaAdminConsole(terminator: Terminator, options: KoaConsoleOptions): KoaHandler {
  return onKoa(new AdminConsole('koaAdminConsole', WHOLE_SITE, terminator, options, ['path']), options.path);
}
