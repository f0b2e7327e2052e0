import type { Request } from 'express';
import { Model, Op, type CreationOptional, type InferAttributes } from 'sequelize';
import { entity, isNull, matches, me, now, policy, type Conditions } from 'terminator-authz';
import { record } from 'terminator-authz/express';

declare class User extends Model<InferAttributes<User>> {
  id: CreationOptional<number>;
  teamId: number | null;
}
declare class Post extends Model<InferAttributes<Post>> {
  authorId: number;
  teamId: number | null;
  publishedAt: Date | null;
  meta: object;
}
declare class Untyped extends Model {}
declare module 'terminator-authz' {
  interface Register {
    user: User;
  }
}

policy<Post>((post) => [
  matches(post, { authorId: me('id'), teamId: [me(User, 'teamId'), isNull], 'meta.plan': 'pro' }),
  matches(post, { [Op.or]: [{ publishedAt: { [Op.lte]: now } }, { authorId: { [Op.col]: 'teamId' } }] }),
  matches(post, ({ user }) => ({ teamId: user.teamId })),
  matches(post, ({ user }) => (user.teamId ? { teamId: user.teamId } : { authorId: user.id })),
  matches(post, (_, req: Request) => (req.secure ? { meta: { host: req.hostname } } : null)),
]);
const shared: Conditions = { authorId: 1 };
matches(record(Post), shared);
matches(new Untyped(), { anything: 1, [Op.or]: [{ other: 2 }] });
matches(entity(Post, 1), { authorId: 1 });

// @ts-expect-error a misspelt attribute
policy<Post>((post) => matches(post, { authorId: 1, teamID: 1 }));
// @ts-expect-error a misspelt attribute
matches(record(Post), { [Op.or]: [{ authorId: 1 }, { teamID: 1 }] });
// @ts-expect-error a misspelt attribute
matches(new Post(), ({ user }) => ({ autorId: user.id }));
// @ts-expect-error a misspelt attribute beside a right one
matches(new Post(), ({ user }) => ({ authorId: user.id, teamID: 1 }));
// @ts-expect-error NULL is written isNull
matches(new Post(), { teamId: { [Op.ne]: null } });
// @ts-expect-error a misspelt attribute
me('teamID');
// @ts-expect-error a misspelt attribute
me(User, 'authorId');
