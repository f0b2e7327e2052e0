import { Router, type Request, type Response } from 'express';
import { allowPublic, authorize, viewerOf } from 'terminator-authz/express';
import { mayDelete, mayEdit, mayRead, mayShare } from '../authorization/policies';
import { NotFoundError, showForbidden } from '../errors';
import { User } from '../models/user';
import { listPosts, pageNumber } from '../readable-posts';
import { postOf, routePost } from './request';

export function readingRoutes(): Router {
  const router = Router();

  router.get('/', allowPublic(), async (req, res) => {
    const page = pageNumber(req.query.page);
    if (!page) throw new NotFoundError();
    const { posts, count, pages } = await listPosts(await viewerOf(req), page);
    if (page > 1 && posts.length === 0) throw new NotFoundError();
    res.render('posts/list', { posts, count, page, pages });
  });

  const guard = authorize(mayRead(routePost), { onDenied: refuse, onUnauthenticated: refuse });

  router.get('/posts/:id', guard, async (req, res) => {
    const viewer = await viewerOf(req);
    const post = await postOf(req);
    const [author, edit, share, remove] = await Promise.all([
      User.findByPk(post.authorId, { attributes: ['username'] }),
      viewer.isAuthorized(mayEdit(post)),
      viewer.isAuthorized(mayShare(post)),
      viewer.isAuthorized(mayDelete(post)),
    ]);
    res.render('posts/show', { post, author, may: { edit, share, remove } });
  });

  return router;
}

/** A guard refuses a missing record like a hidden one. A blog can afford to say 404. */
async function refuse(req: Request, res: Response): Promise<void> {
  await postOf(req);
  showForbidden(req, res);
}
