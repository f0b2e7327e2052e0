import type { Model } from 'sequelize';
import { show } from '../../base/arguments';
import { RuleError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import type { EntityReference } from '../records/types';
import { toEntityOperand } from './operand';
import type { Loader } from './operand';
import { definitionOf } from './policy';
import type { Policy, Reference } from './policy';
import { build } from './rule';
import type { Rule, Rules } from './rule';

/** The record in a property such as `folder?: Folder` or `members?: User[]`. */
type RecordIn<Value> = Value extends readonly (infer Item)[] ? Extract<Item, Model> : Extract<Value, Model>;

/** The associations that a model declares as properties. One that declares none may have any. */
type AssociationOf<M> = {
  [Key in Exclude<keyof M, keyof Model> & string]: [RecordIn<M[Key]>] extends [never] ? never : Key;
}[Exclude<keyof M, keyof Model> & string];

type IsUntyped<M> = 0 extends 1 & M ? true : [AssociationOf<M>] extends [never] ? true : false;

/** `Path` if it is a path of associations from `M`, and otherwise the paths that could have been meant. */
export type AssociationPath<M, Path extends string> = string extends Path
  ? Path
  : IsUntyped<M> extends true
    ? Path
    : Path extends `${infer First extends AssociationOf<M>}.${infer Rest}`
      ? `${First}.${AssociationPath<RecordIn<M[First]>, Rest>}`
      : AssociationOf<M>;

/** The kind of record at the end of a path, or `never` where the models do not say. */
export type RelatedRecord<M, Path extends string> =
  IsUntyped<M> extends true
    ? never
    : Path extends `${infer First extends keyof M & string}.${infer Rest}`
      ? RelatedRecord<RecordIn<M[First]>, Rest>
      : Path extends keyof M
        ? RecordIn<M[Path]>
        : never;

/** A policy, or a plain function, that gives the rules for a related record. */
export type RelatedPolicy<M> = (record: Reference<[M] extends [never] ? Model : M>) => Rules;

/**
 * Some record that the associations in `path` reach passes the policy. Without a policy, some record is
 * reached. A policy may lead back to itself this way, to any depth.
 */
export function related<M extends Model, const Path extends string>(
  entity: M | Loader<M> | Reference<M> | EntityReference,
  path: Path extends AssociationPath<M, Path> ? Path : AssociationPath<M, Path>,
  ...policy: [] | [policy: RelatedPolicy<RelatedRecord<M, Path>>]
): Rule;
/** Where the models do not say which record the path leads to, a policy for any will do. */
export function related<M extends Model, const Path extends string, Target extends Model>(
  entity: M | Loader<M> | Reference<M> | EntityReference,
  path: Path extends AssociationPath<M, Path> ? Path : AssociationPath<M, Path>,
  policy: [RelatedRecord<M, Path>] extends [never] ? Policy<Target> : never,
): Rule;
export function related(entity: unknown, path: unknown, ...policy: unknown[]): Rule {
  const operand = toEntityOperand('related()', entity);
  const names = typeof path === 'string' ? path.split('.', LIMITS.relatedPath + 1) : [''];
  if (names.includes('')) {
    throw new RuleError(
      `related() needs the names of associations with dots between, such as "project.members", but got ${show(path)}.`,
    );
  }
  if (names.length > LIMITS.relatedPath)
    throw new RuleError(`The path of related() has more than ${String(LIMITS.relatedPath)} associations.`);
  if (policy.length > 1)
    throw new RuleError(
      'related() was given too many arguments. Give one policy, and combine rules inside it.',
    );
  // Undefined is most often a policy that is not imported yet, and must not mean "any record".
  if (policy.length === 1 && typeof policy[0] !== 'function') {
    throw new RuleError(
      `related() takes a policy, or a function from the related record to rules, but got ${show(policy[0])}.`,
    );
  }
  const definition = policy.length === 0 ? undefined : definitionOf(policy[0] as () => Rules);
  return build({ type: 'related', entity: operand, path: names, policy: definition });
}
