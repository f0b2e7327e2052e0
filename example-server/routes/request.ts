import type { Request } from 'express';
import { record } from 'terminator-authz/express';
import { NotFoundError } from '../errors';
import { Post } from '../models/post';

/** A loader for rules: the post that the route's `:id` names. */
export const routePost = record(Post, 'id');

/** The route's post, without a second query where a rule has loaded it. */
export async function postOf(req: Request): Promise<Post> {
  const post = await (req.performer ? req.performer.resolve(routePost, req) : routePost(req));
  if (!post) throw new NotFoundError();
  return post;
}

/** Behind `authorize` there is always a performer, which the compiler cannot know. */
export function performerOf(req: Request) {
  if (!req.performer) throw new Error(`${req.method} ${req.path} needs authorize() before its handler.`);
  return req.performer;
}
