import type { Request, Response } from 'express';
import type Koa from 'koa';
import { loginLimit, TooManyLoginsError } from '../authentication/login-limit';

/** The Express app's limit. Of Express, it needs only `req.ip` once its checks of the settings are off. */
export function koaLoginLimit(): Koa.Middleware {
  const limit = loginLimit({ validate: false });
  return async (ctx, next) => {
    const req = Object.assign(ctx.req, { ip: ctx.ip }) as Request;
    const error = await new Promise((resolve) => void limit(req, ctx.res as Response, resolve));
    if (error instanceof TooManyLoginsError) {
      ctx.status = error.status;
      ctx.body = { error: error.message };
    } else if (error) {
      throw new Error('The login could not be counted.', { cause: error });
    } else {
      await next();
    }
  };
}
