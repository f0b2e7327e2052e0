import { Router, type Request, type Response } from 'express';
import { allowPublic, authorize } from 'terminator-authz/express';
import { mayDelete, mayEdit, mayRead, mayShare } from '../authorization/policies';
import { NotFoundError } from '../errors';
import { isPublic, Post, PUBLIC_POSTS } from '../models/post';
import { User } from '../models/user';
import { postOf, routePost } from './request';

const PAGE_SIZE = 5;

export function readingRoutes(): Router {
  const router = Router();

  router.get('/', allowPublic(), async (req, res) => {
    const page = pageNumber(req);
    const { rows: posts, count } = await Post.findAndCountAll({
      where: req.performer ? req.performer.where(Post, mayRead) : PUBLIC_POSTS,
      include: { association: 'author', attributes: ['username'] },
      order: [
        ['createdAt', 'DESC'],
        ['id', 'DESC'],
      ],
      limit: PAGE_SIZE,
      offset: (page - 1) * PAGE_SIZE,
    });
    if (page > 1 && posts.length === 0) throw new NotFoundError();
    res.render('posts/list', { posts, count, page, pages: Math.ceil(count / PAGE_SIZE) });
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

function pageNumber(req: Request): number {
  const { page = '1' } = req.query;
  if (typeof page !== 'string' || !/^[1-9]\d{0,5}$/.test(page)) throw new NotFoundError();
  return Number(page);
}
