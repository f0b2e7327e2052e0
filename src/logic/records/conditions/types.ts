import type { Op, Utils } from 'sequelize';
import type { isNull } from '../types';
import type { AttributeName, Me, now } from './placeholders';

/** One value that `matches` compares an attribute with. */
export type ConditionValue =
  | string
  | number
  | bigint
  | boolean
  | Date
  | Uint8Array
  | typeof isNull
  | typeof now
  | Me
  | Utils.Col
  | Utils.Fn;

/**
 * What stands after an attribute's name: a value, an array that means any of its items, or an object of
 * Sequelize's operators and of keys in JSON. `Absent` is `null` in a callback, where it makes the rule unknown.
 */
export type AttributeCondition<Absent = never> =
  | ConditionValue
  | Absent
  | readonly AttributeCondition<Absent>[]
  | { readonly [operatorOrKey: string | symbol]: AttributeCondition<Absent> };

/** Attributes and what they have to be, with `Op.and`, `Op.or` and `Op.not` between them. */
export type Conditions<M = unknown, Absent = never> = (string extends AttributeName<M>
  ? { readonly [attribute: string]: AttributeCondition<Absent> }
  : {
      readonly [Name in AttributeName<M> | `${AttributeName<M>}.${string}`]?: AttributeCondition<Absent>;
    }) & {
  readonly [Key in typeof Op.and | typeof Op.or | typeof Op.not]?:
    Conditions<M, Absent> | readonly Conditions<M, Absent>[];
};

type OtherKeys<M, Given> = Given extends object
  ? string extends keyof Given
    ? never
    : Exclude<keyof Given, keyof Conditions<M> | symbol>
  : never;

/** TypeScript lets a function return more keys than it should, so a misspelt one is looked for here. */
export type OnlyAttributes<M, Given> = [OtherKeys<M, Given>] extends [never]
  ? unknown
  : { readonly noSuchAttribute: OtherKeys<M, Given> };
