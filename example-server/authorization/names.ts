import { Post } from '../models/post';
import type { User } from '../models/user';
import type { workspaceDefinitions } from '../workspace/access';

/** What `terminator.define()` adds on every start. */
export const definitions = {
  abilities: [
    { identifier: 'posts.create', name: 'Write posts' },
    // Held without `on`, these two count on every post.
    { identifier: 'posts.read', name: 'Read a post', covers: [Post] },
    { identifier: 'posts.edit', name: 'Edit a post', covers: [Post] },
    { identifier: 'posts.publish', name: 'Publish posts' },
    { identifier: 'posts.premium', name: 'Posts for subscribers' },
    // A role says who may write, and a plan how much. They need an ability each, because the most generous
    // grant wins: the authors' `posts.create` has no limit, and would lift a plan's.
    { identifier: 'quota.posts', name: 'New posts' },
  ],
  roles: {
    author: { name: 'Author', abilities: ['posts.create'] },
    editor: {
      name: 'Editor',
      abilities: ['posts.read', 'posts.edit', 'posts.publish', 'quota.posts'],
      inherits: ['author'],
    },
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

type Defined = typeof definitions | typeof workspaceDefinitions;

// From here on a misspelt name is a compile error, and `performer.user` is a User.
declare module 'terminator-authz' {
  interface Register {
    abilities: Defined['abilities'][number]['identifier'];
    roles: keyof typeof definitions.roles | keyof typeof workspaceDefinitions.roles;
    plans: keyof typeof definitions.plans;
    user: User;
  }
}
