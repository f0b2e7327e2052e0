import { literal, Model, Op, type InferAttributes } from 'sequelize';
import { hasAbility, hasPlan, hasRole, type LoadedPerformer } from 'terminator-authz';

declare const name: string;
declare const performer: LoadedPerformer;

await performer.isAuthorized([hasRole(name), hasPlan(name), hasAbility(name)]);
// @ts-expect-error a name is text
hasRole(5);
// @ts-expect-error the user is unknown until it is registered
void performer.user.id;

// A filter is any `where`, so a variable that starts as one can take the others.
declare class Post extends Model<InferAttributes<Post>> {
  id: number;
}
let where = performer.where(Post, name);
await Post.findAll({ where: { ...where, id: 1 } });
await Post.findAll({ where: { [Op.and]: [where, { id: 1 }] } });
where = literal('TRUE');
await Post.findAll({ where });
