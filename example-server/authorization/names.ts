import type { User } from '../models/user';

/** What `terminator.define()` adds on every start. */
export const definitions = {
  abilities: [
    { identifier: 'posts.create', name: 'Write posts' },
    { identifier: 'posts.read', name: 'Read a post' },
    { identifier: 'posts.edit', name: 'Edit a post' },
    { identifier: 'posts.publish', name: 'Publish posts' },
    { identifier: 'posts.premium', name: 'Posts for subscribers' },
    // A role says who may write, and a plan how much. They need an ability each, because the most generous
    // grant wins: the authors' `posts.create` has no limit, and would lift a plan's.
    { identifier: 'quota.posts', name: 'New posts' },
  ],
  roles: {
    author: { name: 'Author', abilities: ['posts.create'] },
    editor: { name: 'Editor', abilities: ['posts.publish', 'quota.posts'], inherits: ['author'] },
    admin: { name: 'Site administrator', inherits: ['editor'] },
  },
  plans: {
    free: {
      name: 'Free',
      abilities: [{ identifier: 'quota.posts', limit: { amount: 3, per: 'month' } }],
      display: { price: 0, currency: 'USD', period: 'a month', description: 'For the odd post' },
    },
    premium: {
      name: 'Premium',
      inherits: ['free'],
      abilities: ['quota.posts', 'posts.premium'],
      display: { price: 5, currency: 'USD', period: 'a month', description: 'Read and write freely' },
    },
  },
} as const;

// From here on a misspelt name is a compile error, and `performer.user` is a User.
declare module 'terminator-authz' {
  interface Register {
    abilities:
      'posts.create' | 'posts.read' | 'posts.edit' | 'posts.publish' | 'posts.premium' | 'quota.posts';
    roles: 'author' | 'editor' | 'admin';
    plans: 'free' | 'premium';
    user: User;
  }
}
