import {
  allOf,
  anyOf,
  calculated,
  hasAbility,
  hasRole,
  matches,
  me,
  not,
  policy,
  publicly,
  siteWide,
} from 'terminator-authz';
import type { Post } from '../models/post';

const DAY_MS = 24 * 60 * 60 * 1000;

const isOwn = policy<Post>((post) => matches(post, { authorId: me('id') }));
const isPublished = policy<Post>((post) => matches(post, { status: 'published' }));

function isUnderADayOld(_performer: unknown, post: Post): boolean {
  return Date.now() - post.createdAt.getTime() < DAY_MS;
}

/** A grant within an organisation never counts for this. */
export const mayManageAccess = siteWide(hasRole('admin'));

export const mayWrite = allOf(hasAbility('posts.create'), hasAbility('quota.posts'));

/** Guards a post's page, and filters the list in SQL. */
export const mayRead = policy<Post>((post) => [
  publicly(matches(post, { status: 'published', audience: 'everyone' })),
  allOf(hasAbility('posts.premium'), isPublished(post)),
  isOwn(post),
  // Editors hold this on every post. Sharing grants it on one.
  hasAbility('posts.read', post),
]);

export const mayEdit = policy<Post>((post) => [
  allOf(isOwn(post), not(isPublished(post))),
  hasAbility('posts.edit', post),
]);

export const mayDelete = policy<Post>((post) => [
  hasRole('admin'),
  allOf(isOwn(post), anyOf(not(isPublished(post)), calculated(isUnderADayOld, [post]))),
]);

export const mayShare = policy<Post>((post) => [hasRole('admin'), isOwn(post)]);

/** Decides both which inputs the edit form shows and which of the submitted values are saved. */
export const editableFields = {
  title: mayEdit,
  body: mayEdit,
  status: hasAbility('posts.publish'),
  audience: hasRole('admin'),
};
