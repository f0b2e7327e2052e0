import { bodyParser } from '@koa/bodyparser';
import Router from '@koa/router';
import Koa from 'koa';
import { KoaPassport } from 'koa-passport';
import { signedIn } from 'terminator-authz';
import {
  allowPublic,
  assertRoutesGuarded,
  authorize,
  loadPerformer,
  record,
  viewerOf,
} from 'terminator-authz/koa';
import { usePasswords } from '../authentication/passport';
import { mayDelete } from '../authorization/policies';
import type { Blog } from '../blog';
import { Post } from '../models/post';
import { listPosts, pageNumber } from '../readable-posts';
import { koaLoginLimit } from './login-limit';
import { koaSessions } from './sessions';

/**
 * The blog's users, posts and policies as a JSON API. It needs no CSRF token: every change takes JSON or
 * DELETE, which a browser does not send from another site without CORS.
 */
export async function createKoaApp({ terminator, sessions }: Blog): Promise<Koa> {
  const passport = new KoaPassport();
  usePasswords(passport);
  const routePost = record(Post, 'id');
  const router = new Router();

  router.get('/', allowPublic(), async (ctx) => {
    const page = pageNumber(ctx.query.page);
    if (page) ctx.body = await listPosts(await viewerOf(ctx), page);
    else ctx.status = 404;
  });

  const readJson = bodyParser({ enableTypes: ['json'], onError: (_error, ctx) => ctx.throw(400) });
  router.post('/session', allowPublic(), koaLoginLimit(), readJson, passport.authenticate('local'), (ctx) => {
    ctx.status = 204;
  });

  router.delete('/session', allowPublic(), async (ctx) => {
    await ctx.logout();
    ctx.status = 204;
  });

  router.get('/account', authorize(signedIn()), (ctx) => {
    const { performer } = ctx.state;
    ctx.body = { username: performer?.user.username, roles: performer?.roles, plans: performer?.plans };
  });

  router.delete('/posts/:id', authorize(mayDelete(routePost)), async (ctx) => {
    const post = await ctx.state.performer?.resolve(routePost, ctx);
    await post?.destroy();
    ctx.status = post ? 204 : 404;
  });

  const app = new Koa();
  app.use(koaSessions(app, sessions)).use(passport.initialize()).use(passport.session());
  app.use(loadPerformer(terminator));
  app.use(router.routes()).use(router.allowedMethods());

  await assertRoutesGuarded(app, terminator);
  return app;
}
