import { Model } from 'sequelize';
import type * as S from 'sequelize';
import * as typed from 'sequelize-typescript';
import { hasAbility, policy, unchecked } from 'terminator-authz';
import type { LoadedPerformer, Terminator } from 'terminator-authz';

declare class Tag extends Model<S.InferAttributes<Tag>> {
  name: string;
}
declare class Post extends Model<S.InferAttributes<Post>> {
  views: number;
  getTags: S.BelongsToManyGetAssociationsMixin<Tag>;
  countTags: S.BelongsToManyCountAssociationsMixin;
  removeTag: S.BelongsToManyRemoveAssociationMixin<Tag, number>;
  countNotes: S.HasManyCountAssociationsMixin;
  addNote: S.HasManyAddAssociationMixin<Tag, number>;
  setCover: S.HasOneSetAssociationMixin<Tag, number>;
  createOwner: S.BelongsToCreateAssociationMixin<Tag>;
}
declare class Note extends typed.Model {
  tags: Tag[];
}
declare const [terminator, performer, post, note]: [Terminator, LoadedPerformer, Post, Note];
const where = {};

terminator.protect(Post, { read: 'posts.read', update: policy<Post>((it) => hasAbility('edit', it)) });
terminator.protect(Note, { read: policy<Note>((it) => hasAbility('read', it)) }, { onUnchecked: 'warn' });
// @ts-expect-error There is no such action.
terminator.protect(Post, { delete: 'posts.delete' });
// @ts-expect-error A rule is no policy.
terminator.protect(Post, { read: hasAbility('posts.read') });

await Post.findAll({ performer, include: [Tag] });
await Post.findByPk(1, { performer: await terminator.visitor() });
await Post.findAndCountAll({ performer: unchecked });
await Post.findOrCreate({ performer, where });
await Post.count({ performer });
await Post.sum('views', { performer });
await Post.create({ views: 0 }, { performer });
await Post.bulkCreate([{ views: 0 }], { performer });
await Post.upsert({ views: 0 }, { performer: unchecked });
await Post.update({ views: 0 }, { performer, where });
await Post.increment('views', { performer, where });
await Post.destroy({ performer, where });
await Post.restore({ performer });
await Post.truncate({ performer: unchecked });

await post.save({ performer });
await post.update({ views: 1 }, { performer });
await post.decrement('views', { performer });
await post.reload({ performer });
await post.destroy({ performer });
await post.restore({ performer });
await post.getTags({ performer });
await post.countTags({ performer });
await post.removeTag(1, { performer });
await post.countNotes({ performer });
await post.addNote(1, { performer });
await post.setCover(1, { performer });
await post.createOwner({ name: '' }, { performer });

await Note.findAll({ performer });
await note.$get('tags', { performer });
await note.$set('tags', [], { performer });
await note.$add('tags', 1, { performer });
await note.$count('tags', { performer });

// @ts-expect-error A row is no loaded performer.
await Post.findAll({ performer: post });
// @ts-expect-error Nor is a word.
await Note.count({ performer: 'unchecked' });
// @ts-expect-error Raw SQL is not checked, and must not look as if it were.
await post.sequelize.query('SELECT 1', { performer });
