import type { Attributes, Model, ModelStatic } from 'sequelize';
import { show } from '../../../base/arguments';
import { RuleError } from '../../../base/errors';
import type { User } from '../../../base/names';
import { isModelClass } from '../entity';

declare const isMe: unique symbol;

/** A column of the user's stored row, as `me()` names it. */
export interface Me {
  readonly [isMe]: true;
}

/** The names of a model's attributes, or any text if the model does not declare them. */
export type AttributeName<M> = M extends Model ? Extract<keyof Attributes<M>, string> : string;

/** In `matches`, the time of the check. `new Date()` would stand still in a policy that is built once. */
export const now: unique symbol = Symbol('now');

export class UserAttribute {
  constructor(
    readonly model: ModelStatic<Model> | undefined,
    readonly attribute: string,
  ) {
    Object.freeze(this);
  }
}

/**
 * In `matches`, a column of the stored row of the performer's user. The rule is unknown where it is NULL or there
 * is no such user. With several attached models, name the model first.
 */
export function me(attribute: AttributeName<User>): Me;
export function me<M extends Model>(model: ModelStatic<M>, attribute: AttributeName<M>): Me;
export function me(...args: unknown[]): Me {
  const model = isModelClass(args[0]) ? (args.shift() as ModelStatic<Model>) : undefined;
  const [attribute] = args;
  if (typeof attribute !== 'string' || args.length > 1) {
    throw new RuleError(
      `me() takes an attribute's name, as in me('teamId') or me(User, 'teamId'), but got ${show(args.at(-1))}.`,
    );
  }
  return new UserAttribute(model, attribute) as unknown as Me;
}
