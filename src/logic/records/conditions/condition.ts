import type { Model, ModelStatic } from 'sequelize';
import type { AttachedModel } from '../attached';
import type { ValueType } from './value-types';

export interface ColumnTerm {
  readonly kind: 'column';
  readonly attribute: string;
  readonly field: string;
  readonly type: ValueType;
}

/** A column of the stored row of a performer's user. */
export interface MeTerm {
  readonly kind: 'me';
  readonly users: AttachedModel;
  readonly field: string;
  readonly type: ValueType;
  /** Null where the statement itself goes through users, as that of `whoCan` does. */
  readonly of: { readonly userId: string } | { readonly performerId: string | number } | null;
}

/** One side of a comparison. Only a `value`, a path's keys and a pattern's wildcards hold text from outside. */
export type Term =
  | ColumnTerm
  | MeTerm
  /** As PostgreSQL reads it. It takes its type from the other side. */
  | { readonly kind: 'value'; readonly text: string }
  | { readonly kind: 'cast'; readonly term: Term; readonly to: string }
  | { readonly kind: 'array'; readonly terms: readonly Term[] }
  | { readonly kind: 'call'; readonly name: string; readonly terms: readonly Term[] }
  /** The text at a path in JSON. */
  | { readonly kind: 'path'; readonly term: Term; readonly keys: readonly string[] }
  /** The term's text if it has this form, and otherwise NULL, so that a cast of it cannot fail. */
  | { readonly kind: 'shaped'; readonly term: Term; readonly form: string }
  /** A pattern for LIKE in which the term stands for itself. */
  | { readonly kind: 'pattern'; readonly term: Term; readonly before: string; readonly after: string }
  /** True, false or NULL, about another record than the row. */
  | { readonly kind: 'answer'; readonly question: MatchQuestion };

export type Order = '<' | '<=' | '>' | '>=';
export type Pattern = 'LIKE' | 'ILIKE' | '~' | '~*';
export type Operator = '=' | Order | Pattern | '@>' | '<@' | '&&' | '-|-' | '<<' | '>>' | '&<' | '&>' | '@@';

/**
 * What `matches` asks of a row, as plain data. Memory and SQL both start from this, and both follow SQL's
 * logic: a comparison with NULL is NULL, and so is its `not`. A row matches if the whole is true.
 */
export type Condition =
  | { readonly type: 'and' | 'or'; readonly conditions: readonly Condition[] }
  | { readonly type: 'not'; readonly condition: Condition }
  | { readonly type: 'null'; readonly left: Term }
  | { readonly type: 'in'; readonly left: Term; readonly values: readonly string[] }
  | {
      readonly type: 'compare';
      readonly left: Term;
      readonly operator: Operator;
      readonly right: Term;
      /** Set if `right` is an array, whose items are compared. */
      readonly quantifier?: 'ANY' | 'ALL';
    };

/** One `matches` rule, for one model and one performer. */
export interface Match {
  readonly condition: Condition;
  /** The record's columns that it reads. */
  readonly columns: readonly ColumnTerm[];
  /** The user's columns that it reads. The rule is unknown where one of them is NULL. */
  readonly mine: readonly MeTerm[];
}

/** What the database is asked about one record. */
export interface MatchQuestion {
  /** The answer from memory, while it is not known whether the columns are what the model says. */
  readonly byDeclaredTypes?: boolean | undefined;
  readonly model: ModelStatic<Model>;
  readonly match: Match;
  /** Finds the stored row. Undefined for a new record. */
  readonly key: readonly ColumnValue[] | undefined;
  /** Values that stand in for the stored ones. */
  readonly unsaved: readonly ColumnValue[];
}

export type ColumnValue = readonly [column: ColumnTerm, text: string | null];

export function join(type: 'and' | 'or', conditions: readonly Condition[]): Condition {
  const [first] = conditions;
  return first && conditions.length === 1 ? first : { type, conditions };
}

export const negation = (condition: Condition): Condition => ({ type: 'not', condition });

export const isMissing = (left: Term): Condition => ({ type: 'null', left });

/** False for a value and NULL for NULL, as any comparison is. */
export const noValue = (left: Term): Condition => ({ type: 'in', left, values: [] });

export const cast = (term: Term, to: string): Term => ({ kind: 'cast', term, to });

export const valueTerm = (text: string): Term => ({ kind: 'value', text });

/** Where the rule has an answer at all. */
export function whereKnown({ mine }: Match): Condition {
  return join(
    'and',
    mine.map((term) => negation(isMissing(term))),
  );
}
