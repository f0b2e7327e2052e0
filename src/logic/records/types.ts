import type { Model, ModelStatic } from 'sequelize';

declare const isEntity: unique symbol;

/** A record, or every record of a type, as `entity()` names it. */
export interface EntityReference {
  readonly [isEntity]: true;
}

/** One record of the app's, or, as a model or `entity('table')`, every record of a type. */
export type Entity = Model | ModelStatic<Model> | EntityReference;

/** In `matches`, the value for a column that is NULL. A plain `null` is an error, as it is usually an accident. */
export const isNull: unique symbol = Symbol('isNull');
