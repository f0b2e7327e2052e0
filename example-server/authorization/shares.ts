import type { Terminator } from 'terminator-authz';
import type { Post } from '../models/post';
import type { User } from '../models/user';
import { allPages, usernamesOf } from './listing';

// A share needs no table of its own: it is a grant of this ability on one post.
const ABILITY = 'posts.read';

interface Share {
  post: Post;
  user: User;
  by: User;
}

/** Sharing with the same user again moves the end date. */
export async function share(terminator: Terminator, { post, user, by, until }: Share & { until: Date }) {
  await terminator.grant(user, ABILITY, { on: post, expiresAt: until, actor: by.username });
}

export async function unshare(terminator: Terminator, { post, user, by }: Share) {
  await terminator.revoke(user, ABILITY, { on: post, actor: by.username });
}

/** Who the post is shared with now, and until when. */
export async function listShares(terminator: Terminator, post: Post) {
  const now = new Date();
  const grants = await allPages((after) => terminator.grantsOn(post, { after }));
  const shares = grants.filter(
    ({ holder, target, effect, expiresAt }) =>
      holder.kind === 'performer' &&
      target.name === ABILITY &&
      effect === 'allow' &&
      (!expiresAt || expiresAt > now),
  );
  const ends = new Map(shares.map(({ holder, expiresAt }) => [holder.id, expiresAt]));
  const usernames = await usernamesOf(terminator, [...ends.keys()]);
  return [...usernames].map(([performerId, username]) => ({ username, until: ends.get(performerId) }));
}
