import { Op } from 'sequelize';
import type { LoadedPerformer } from 'terminator-authz';
import { mayRead } from './authorization/policies';
import { Post, PUBLIC_POSTS } from './models/post';

const PAGE_SIZE = 5;
const withAuthor = { association: 'author', attributes: ['username'] };

function readableBy(performer: LoadedPerformer | undefined) {
  return performer ? performer.where(Post, mayRead) : PUBLIC_POSTS;
}

/** One page of the posts that a performer, or a visitor, may read. The newest come first. */
export async function listPosts(performer: LoadedPerformer | undefined, page: number) {
  const { rows: posts, count } = await Post.findAndCountAll({
    where: readableBy(performer),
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
export function findPost(performer: LoadedPerformer | undefined, id: number): Promise<Post | null> {
  return Post.findOne({ where: { [Op.and]: [readableBy(performer), { id }] }, include: withAuthor });
}

/** The page that `?page=` names, if it is a page number. */
export function pageNumber(page: unknown = '1'): number | undefined {
  return typeof page === 'string' && /^[1-9]\d{0,5}$/.test(page) ? Number(page) : undefined;
}
