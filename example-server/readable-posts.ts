import { Op } from 'sequelize';
import type { Viewer } from 'terminator-authz';
import { mayRead } from './authorization/policies';
import { Post } from './models/post';

const PAGE_SIZE = 5;
const withAuthor = { association: 'author', attributes: ['username'] };

/** One page of the posts that a performer, or a visitor, may read. The newest come first. */
export async function listPosts(viewer: Viewer, page: number) {
  const { rows: posts, count } = await Post.findAndCountAll({
    where: viewer.where(Post, mayRead),
    include: withAuthor,
    order: [
      ['createdAt', 'DESC'],
      ['id', 'DESC'],
    ],
    limit: PAGE_SIZE,
    offset: (page - 1) * PAGE_SIZE,
  });
  return { posts, count, pages: Math.ceil(count / PAGE_SIZE) };
}

/** Null both for a post that does not exist and for one that they may not read. */
export function findPost(viewer: Viewer, id: number): Promise<Post | null> {
  return Post.findOne({ where: { [Op.and]: [viewer.where(Post, mayRead), { id }] }, include: withAuthor });
}

/** The page that `?page=` names, if it is a page number. */
export function pageNumber(page: unknown = '1'): number | undefined {
  return typeof page === 'string' && /^[1-9]\d{0,5}$/.test(page) ? Number(page) : undefined;
}
