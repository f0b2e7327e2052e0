import type { CreationAttributes } from 'sequelize';
import type { Post } from './models/post';
import type { User } from './models/user';

const DAY_MS = 24 * 60 * 60 * 1000;

export const DEMO_PASSWORD = 'demo-password';

/** Listed on the login page. */
export const demoAccounts = [
  {
    username: 'admin',
    summary: 'does all that an editor does, deletes any post, chooses its audience and manages access',
  },
  { username: 'editor', summary: 'reads, edits and publishes every post' },
  { username: 'subscriber', summary: 'has the premium plan, and reads the posts for subscribers' },
  { username: 'reader', summary: 'reads the public posts, and what is shared with them' },
  {
    username: 'ada@acme',
    summary: 'is the admin of Acme in the workspace, and manages its members and teams',
  },
  { username: 'ben@acme', summary: 'edits and shares the Projects of Acme, through the team Design' },
  { username: 'cleo@acme', summary: 'reads the Handbook of Acme, and edits one document of Globex' },
  { username: 'gus@globex', summary: 'is the admin of Globex, and a stranger to Acme' },
];

export function demoPosts({ admin, editor }: Record<'admin' | 'editor', User>): CreationAttributes<Post>[] {
  const newestFirst: CreationAttributes<Post>[] = [
    {
      title: 'Welcome to the example blog',
      body: 'Every page here is guarded by terminator-authz. Log in with each demo account and watch the list change.\n\nThe reader is offered the Delete button too, so that you can see a refusal.',
      authorId: admin.id,
    },
    {
      title: 'A draft to share',
      body: 'Only editors see this draft. Log in as its author or the admin, share it with the reader until a date, and it joins their list until then.',
      status: 'draft',
      authorId: editor.id,
    },
    {
      title: 'What a plan unlocks',
      body: 'This post is for subscribers. A plan is granted like a role, and when it is revoked or expires this page closes again.',
      audience: 'subscribers',
      authorId: editor.id,
    },
    {
      title: 'One policy for the page and the list',
      body: 'The policy that guards this page also becomes the WHERE clause of the list, so every page of it is full and its total is true.',
      authorId: editor.id,
    },
    {
      title: 'Rules for single fields',
      body: 'An author edits the title and text of a draft. An editor also sets its status, and only an admin chooses its audience. Sign up to try it as an author.',
      authorId: admin.id,
    },
    {
      title: 'Roles that inherit',
      body: 'An admin is an editor, and an editor is an author. Give authors a new ability and all three have it on their next request.',
      authorId: admin.id,
    },
    {
      title: 'Rules that are plain functions',
      body: 'You may delete your own published post during its first day. That rule is an ordinary function of the post.',
      authorId: editor.id,
    },
    {
      title: 'Grants that end by themselves',
      body: 'A share is a grant on one post with an expiry date. No job has to run to end it.',
      authorId: editor.id,
    },
  ];
  return newestFirst.map((post, index) => ({
    status: 'published',
    createdAt: new Date(Date.now() - (index + 2) * DAY_MS),
    ...post,
  }));
}
