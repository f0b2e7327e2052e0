/* eslint-disable @typescript-eslint/no-unused-vars, @typescript-eslint/no-explicit-any, @typescript-eslint/no-empty-object-type, @typescript-eslint/no-redundant-type-constituents --
   A declaration merges with Sequelize's only if it repeats its type parameters. */
import type { DataType } from 'sequelize';
import type {} from 'sequelize-typescript';
import type { unchecked } from '../../base/unchecked';
import type { Viewer } from '../decisions/types';

/** The option that protected models add to Sequelize's own. */
export interface PerformerOption {
  /** Whose query this is: a loaded performer, the visitor, or `unchecked`. A protected model throws without one. */
  performer?: Viewer | typeof unchecked | undefined;
}

// One by one, since `sequelize.query()` shares their common bases, and raw SQL is not checked.
declare module 'sequelize' {
  interface FindOptions<TAttributes = any> extends PerformerOption {}
  interface CountOptions<TAttributes = any> extends PerformerOption {}
  interface AggregateOptions<T extends DataType | unknown, TAttributes = any> extends PerformerOption {}
  interface CreateOptions<TAttributes = any> extends PerformerOption {}
  interface BulkCreateOptions<TAttributes = any> extends PerformerOption {}
  interface UpsertOptions<TAttributes = any> extends PerformerOption {}
  interface UpdateOptions<TAttributes = any> extends PerformerOption {}
  interface SaveOptions<TAttributes = any> extends PerformerOption {}
  interface IncrementDecrementOptions<TAttributes = any> extends PerformerOption {}
  interface TruncateOptions<TAttributes = any> extends PerformerOption {}
  interface RestoreOptions<TAttributes = any> extends PerformerOption {}
  interface InstanceDestroyOptions extends PerformerOption {}
  interface InstanceRestoreOptions extends PerformerOption {}
  interface HasManyCountAssociationsMixinOptions extends PerformerOption {}
  interface BelongsToManyCountAssociationsMixinOptions extends PerformerOption {}
}

// Its `$add` and `$set` have options of their own. In an app without the package, this declares nothing.
declare module 'sequelize-typescript/dist/model/model/association/association-action-options' {
  interface AssociationActionOptions extends PerformerOption {}
}
