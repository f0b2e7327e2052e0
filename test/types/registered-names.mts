import express, { type Request } from 'express';
import Koa from 'koa';
import { Model, Sequelize } from 'sequelize';
import {
  calculated,
  createTerminator,
  group,
  hasAbility,
  hasPlan,
  hasRole,
  matches,
  plan,
  policy,
  role,
} from 'terminator-authz';
import { fromJSON } from 'terminator-authz/client';
import { authorize, consumeQuota, record } from 'terminator-authz/express';
import 'terminator-authz/koa';

declare class User extends Model {
  id: number;
}
declare class Post extends Model {
  authorId: number;
}
declare module 'terminator-authz' {
  interface Register {
    abilities: 'posts.edit';
    roles: 'admin';
    plans: 'gold';
    groups: 'staff';
    covers: { 'posts.edit': 'posts' };
    user: User;
  }
}

const terminator = createTerminator({ sequelize: new Sequelize() });
const user = new User();
const performer = await terminator.load(user);

authorize([hasRole('admin'), hasPlan('gold'), hasAbility('posts.edit', record(Post))]);
await terminator.grant(user, [role('admin'), plan('gold'), 'posts.edit', 'posts.*', '*']);
performer.roles satisfies 'admin'[];

// @ts-expect-error a misspelt role
hasRole('admn');
// @ts-expect-error a role is no plan
hasPlan('admin');
// @ts-expect-error a misspelt ability
hasAbility('posts.edt');
// @ts-expect-error a pattern cannot be asked about
hasAbility('posts.*');
// @ts-expect-error a misspelt role
role('admn');
// @ts-expect-error a misspelt ability
await terminator.grant(user, 'posts.edt');
// @ts-expect-error a misspelt ability
await terminator.deny(user, 'posts.edt');
// @ts-expect-error a misspelt role
await terminator.setRoles(user, ['admn']);
// @ts-expect-error a misspelt ability
performer.where(Post, 'posts.edt');
// @ts-expect-error a misspelt ability
consumeQuota('posts.edt');
// @ts-expect-error a misspelt role
fromJSON(null).hasRole('admn');
// @ts-expect-error an entity needs check()
performer.hasAbility('posts.edit', new Post());
// @ts-expect-error it would be mistaken for the user's
void performer.id;
// @ts-expect-error an answer is no rule
authorize(performer.hasRole('admin'));
// @ts-expect-error a missing record must not widen the rule
hasAbility('posts.edit', undefined);

calculated((performer, post, days) => post.authorId === performer.user.id + days, [record(Post), 3]);
calculated((_performer, req: Request) => req.ip === '::1');
// @ts-expect-error only true and false are answers
calculated((performer) => performer.user.id);
// @ts-expect-error the binding is a Post
calculated((_performer, user: string) => user === '', [record(Post)]);
// @ts-expect-error a policy's argument is opaque
policy<Post>((post) => calculated(() => post.authorId === 1));
// @ts-expect-error NULL is written isNull
policy<Post>((post) => matches(post, { authorId: null }));

express().get('/:id', authorize(hasRole('admin')), (req) => {
  req.params.id satisfies string;
  req.performer?.user satisfies User | undefined;
  // @ts-expect-error a visitor has no performer
  req.performer.hasRole('admin');
});
new Koa().use((ctx) => {
  ctx.state.performer?.hasRole('admin');
  // @ts-expect-error a misspelt role
  ctx.state.performer?.hasRole('admn');
});

group('staff');
group('Reviewers', { tenant: 'acme' });
// @ts-expect-error -- only a tenant's own groups go by any name
group('staf');
