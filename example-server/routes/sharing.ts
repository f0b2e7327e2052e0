import { Router, type Response } from 'express';
import { authorize } from 'terminator-authz/express';
import { mayShare } from '../authorization/policies';
import { listShares, share, unshare } from '../authorization/shares';
import type { Blog } from '../blog';
import { field } from '../forms';
import type { Post } from '../models/post';
import { User } from '../models/user';
import { performerOf, postOf, routePost } from './request';

export function sharingRoutes({ terminator }: Blog): Router {
  const router = Router();
  const guard = authorize(mayShare(routePost));

  async function showShares(res: Response, post: Post, form = {}): Promise<void> {
    res.render('posts/shares', { post, shares: await listShares(terminator, post), ...form });
  }

  router.get('/posts/:id/shares', guard, async (req, res) => {
    await showShares(res, await postOf(req));
  });

  router.post('/posts/:id/shares', guard, async (req, res) => {
    const post = await postOf(req);
    const username = field(req, 'username').trim();
    const lastDay = field(req, 'until');
    const user = await User.findByUsername(username);
    const until = endOfDay(lastDay);

    if (user && until && until > new Date()) {
      await share(terminator, { post, user, until, by: performerOf(req).user });
      res.redirect(303, `/posts/${post.id}/shares`);
    } else {
      const problem = user ? 'Choose today or a later date.' : `Nobody has the username "${username}".`;
      await showShares(res.status(422), post, { username, lastDay, problems: [problem] });
    }
  });

  router.post('/posts/:id/shares/delete', guard, async (req, res) => {
    const post = await postOf(req);
    const user = await User.findByUsername(field(req, 'username'));
    if (user) await unshare(terminator, { post, user, by: performerOf(req).user });
    res.redirect(303, `/posts/${post.id}/shares`);
  });

  return router;
}

/** The last moment, in UTC, of a day written as 2030-12-31. */
function endOfDay(day: string): Date | undefined {
  const end = new Date(`${day}T23:59:59.999Z`);
  // Date turns 30 February into a day in March, so the result has to spell the same day.
  return !Number.isNaN(end.getTime()) && end.toISOString().slice(0, 10) === day ? end : undefined;
}
