import type { User } from '../models/user';

/** What `terminator.define()` adds on every start. */
export const definitions = {
  abilities: [
    { identifier: 'posts.create', name: 'Write posts' },
    { identifier: 'posts.read', name: 'Read a post' },
    { identifier: 'posts.edit', name: 'Edit a post' },
    { identifier: 'posts.publish', name: 'Publish posts' },
  ],
  roles: {
    author: { name: 'Author', abilities: ['posts.create'] },
    editor: { name: 'Editor', abilities: ['posts.publish'], inherits: ['author'] },
    admin: { name: 'Site administrator', inherits: ['editor'] },
  },
  plans: {
    premium: { name: 'Premium' },
  },
} as const;

// From here on a misspelt name is a compile error, and `performer.user` is a User.
declare module 'terminator-authz' {
  interface Register {
    abilities: 'posts.create' | 'posts.read' | 'posts.edit' | 'posts.publish';
    roles: 'author' | 'editor' | 'admin';
    plans: 'premium';
    user: User;
  }
}
