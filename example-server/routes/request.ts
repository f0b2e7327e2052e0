import type { Request } from 'express';
import type { Loader } from 'terminator-authz';
import { record, viewerOf } from 'terminator-authz/express';
import { NotFoundError } from '../errors';
import { Post } from '../models/post';

/** A loader for rules: the post that the route's `:id` names. */
export const routePost = record(Post, 'id');

/** What a loader finds, without a second query where a rule has run it. */
export async function loaded<T>(req: Request, loader: Loader<T>): Promise<T> {
  const found = await (await viewerOf(req)).resolve(loader, req);
  if (!found) throw new NotFoundError();
  return found;
}

export function postOf(req: Request): Promise<Post> {
  return loaded(req, routePost);
}

/** Behind rules without `publicly` there is always a performer, which the compiler cannot know. */
export function performerOf(req: Request) {
  if (!req.performer) throw new Error(`${req.method} ${req.path} needs authorize() before its handler.`);
  return req.performer;
}
