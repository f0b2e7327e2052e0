import { Router, type Request, type Response } from 'express';
import { allowPublic, authorize } from 'terminator-authz/express';
import { mayDelete, mayEdit, mayRead, mayShare } from '../authorization/policies';
import { NotFoundError } from '../errors';
import { isPublic, type Post } from '../models/post';
import { User } from '../models/user';
import { listPosts, pageNumber } from '../readable-posts';
import { postOf, routePost } from './request';

export function readingRoutes(): Router {
  const router = Router();

  router.get('/', allowPublic(), async (req, res) => {
    const page = pageNumber(req.query.page);
    if (!page) throw new NotFoundError();
    const { posts, count, pages } = await listPosts(req.performer, page);
    if (page > 1 && posts.length === 0) throw new NotFoundError();
    res.render('posts/list', { posts, count, page, pages });
  });

  // No rule lets in a visitor, who has no performer. So public posts get a route before the guarded one.
  router.get('/posts/:id', allowPublic(), async (req, res, next) => {
    const post = await postOf(req);
    if (isPublic(post)) await showPost(req, res, post);
    else next();
  });

  router.get('/posts/:id', authorize(mayRead(routePost)), async (req, res) => {
    await showPost(req, res, await postOf(req));
  });

  return router;
}

async function showPost(req: Request, res: Response, post: Post): Promise<void> {
  const [author, edit, share, remove] = await Promise.all([
    User.findByPk(post.authorId, { attributes: ['username'] }),
    req.performer?.isAuthorized(mayEdit(post)),
    req.performer?.isAuthorized(mayShare(post)),
    req.performer?.isAuthorized(mayDelete(post)),
  ]);
  res.render('posts/show', { post, author, may: { edit, share, remove } });
}
