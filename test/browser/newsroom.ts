import { group, plan, role } from 'terminator-authz';

/** A small app's access rules, with every kind of grant in them. */
export async function fillNewsroom({ terminator, User, Post }: any) {
  const monthly = (amount: number) => ({ identifier: 'posts.create', limit: { amount, per: 'month' } });
  await terminator.define({
    abilities: [
      { identifier: 'comments.moderate', name: 'Moderate comments' },
      { identifier: 'posts.publish', covers: [Post] },
      ...['posts.create', 'posts.delete', 'posts.edit', 'reports.export', 'users.ban'],
    ],
    roles: {
      author: { name: 'Author', abilities: [monthly(3)] },
      editor: { name: 'Editor', abilities: ['posts.edit', 'posts.publish'], inherits: ['author'] },
      moderator: { name: 'Moderator', abilities: ['comments.moderate', 'users.ban'] },
      admin: {
        name: 'Administrator',
        abilities: ['posts.delete', 'reports.export'],
        inherits: ['editor', 'moderator'],
      },
    },
    groups: { newsdesk: { name: 'News desk' } },
    plans: {
      free: { name: 'Free', abilities: [monthly(3)], display: { price: '$0' } },
      pro: {
        name: 'Pro',
        abilities: [monthly(100), 'reports.export'],
        inherits: ['free'],
        display: { price: '$9' },
      },
      team: { name: 'Team', abilities: ['posts.*'], inherits: ['pro', 'free'] },
    },
  });
  const [admin, editor, author] = await User.bulkCreate(
    ['admin', 'editor', 'author'].map((name) => ({ email: `${name}@example.com` })),
  );
  const post = await Post.create({ title: 'Hello' });
  await terminator.grant(admin, role('admin'));
  await terminator.deny(role('moderator'), 'posts.delete', { on: post });
  await terminator.deny(role('author'), 'users.ban', { tenant: 'acme' });
  await terminator.grant(editor, [role('editor'), plan('free')], { actor: 'setup script' });
  await terminator.grant(editor, role('moderator'), { tenant: 'acme' });
  await terminator.grant(editor, plan('pro'), { expiresAt: new Date('2020-03-01') });
  await terminator.grant(editor, 'posts.delete', { on: post, expiresAt: new Date('2099-01-01') });
  await terminator.deny(editor, 'posts.publish', { actor: 'setup script', reason: 'Under review' });
  await terminator.grant(author, [role('author'), plan('team')]);
  await terminator.grant(await terminator.performer('nightly-export'), 'reports.export');
  await terminator.grant(role('admin'), 'posts.edit', { on: Post });
  await terminator.grant([editor, author], group('newsdesk'));
  await terminator.grant(group('newsdesk'), role('editor'), { on: post });
  await terminator.createGroup(group('Reviewers', { tenant: 'acme' }));
  await terminator.grant(author, group('Reviewers', { tenant: 'acme' }));
  await (await terminator.load(editor)).consume('posts.create', 3);
  const [{ id: grantId }] = (await terminator.grantsOf(plan('free'))).items;
  return { admin, editor, author, post, grantId };
}
