import { Op, Utils } from 'sequelize';
import type { Model, ModelStatic } from 'sequelize';
import { isPlainObject, isStorable, show } from '../../../base/arguments';
import { RuleError } from '../../../base/errors';
import { LIMITS } from '../../../base/limits';
import { isNull } from '../types';
import { cast, valueTerm } from './condition';
import type { ColumnTerm, MeTerm, Term } from './condition';
import { now, UserAttribute } from './placeholders';
import { columnTerm, namedType } from './value-types';
import type { ValueType } from './value-types';

/** What `me` and `now` stand for in one check. */
export interface Bindings {
  now(): number;
  /**
   * `known` is the value where no query is needed for it: the user's key, or null if there is no such user.
   */
  me(attribute: UserAttribute): { readonly term: MeTerm; readonly known?: string | null | undefined };
}

/** The left side of a comparison: a column, or a place in its JSON. */
export interface Subject {
  readonly term: Term;
  readonly type: ValueType;
  /** For error messages. */
  readonly name: string;
}

interface Typed {
  readonly term: Term;
  readonly type: ValueType;
  readonly known?: string | undefined;
}

const TIMESTAMP = namedType('timestamptz');
const SEARCHES = ['to_tsquery', 'plainto_tsquery', 'phraseto_tsquery', 'websearch_to_tsquery'];

export const isComposite = (value: unknown): value is unknown[] | Record<string, unknown> =>
  Array.isArray(value) || isPlainObject(value);

function columnNamed(value: unknown): unknown {
  if (value instanceof Utils.Col) return value.col;
  const isReference = isPlainObject(value) && Op.col in value && Reflect.ownKeys(value).length === 1;
  return isReference ? (value[Op.col] ?? '') : undefined;
}

/** Whether it stands for a value that the condition itself does not hold. */
export function isPlaceholder(value: unknown): boolean {
  if (typeof value !== 'object') return value === now;
  return value instanceof UserAttribute || columnNamed(value) !== undefined;
}

function holdsPlaceholder(value: unknown): boolean {
  return isPlaceholder(value) || (isComposite(value) && Object.values(value).some(holdsPlaceholder));
}

/** Inside an array, a range or JSON, `isNull` is the null of that value. */
function withNulls(value: unknown): unknown {
  if (value === isNull) return null;
  if (Array.isArray(value)) return Array.from(value, withNulls);
  if (!isPlainObject(value)) return value;
  // An operator has no meaning in a value, and leaving it out would widen the value.
  if (Object.getOwnPropertySymbols(value).length > 0) return undefined;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withNulls(item)]));
}

/** Turns the values in one rule's conditions into terms, and notes what they read. */
export class Terms {
  readonly columns: ColumnTerm[] = [];
  readonly mine: MeTerm[] = [];
  isUnknown = false;
  #size = 0;
  /** An operator may ask what a placeholder is before it uses it. */
  #last: readonly [value: unknown, typed: Typed] | undefined;

  constructor(
    readonly model: ModelStatic<Model>,
    private readonly bindings: Bindings,
    private readonly isFromCallback: boolean,
  ) {}

  column(attribute: string): ColumnTerm {
    const column = columnTerm(this.model, attribute);
    if (!this.columns.includes(column)) this.columns.push(column);
    return column;
  }

  /** Counts a part of the conditions, and refuses one too many or too deep. */
  count(depth: number): void {
    if (depth > LIMITS.ruleDepth)
      throw new RuleError(
        `The conditions of matches() nest more than ${String(LIMITS.ruleDepth)} levels deep.`,
      );
    if (++this.#size > LIMITS.ruleSize)
      throw new RuleError(`One matches() has more than ${String(LIMITS.ruleSize)} comparisons.`);
  }

  /** Whether a callback gave null here, which makes the rule unknown. Any other absent value is an error. */
  isAbsent(name: string, value: unknown): boolean {
    if (value !== null && value !== undefined) return false;
    if (value === undefined || !this.isFromCallback)
      throw new RuleError(`matches() got ${show(value)} for ${name}. To match NULL on purpose, use isNull.`);
    return (this.isUnknown = true);
  }

  /** A value as PostgreSQL reads it. Undefined if the rule has become unknown. */
  text({ name, type }: Subject, value: unknown): string | undefined {
    const isSimple = typeof value !== 'object' && value !== undefined;
    if (!isSimple && this.#lacksValue(name, value)) return undefined;
    const text = type.text(isSimple ? value : withNulls(value));
    if (text !== undefined) return text;
    throw new RuleError(`matches() got ${show(value)} for ${name}, which takes ${type.expects}.`);
  }

  /** The term and the type of what `isPlaceholder` accepts. */
  placeholder(value: unknown): Typed {
    if (!this.#last || this.#last[0] !== value) this.#last = [value, this.#read(value)];
    return this.#last[1];
  }

  #read(value: unknown): Typed {
    if (value === now) {
      const term = cast(valueTerm(new Date(this.bindings.now()).toISOString()), TIMESTAMP.name);
      return { term, type: TIMESTAMP };
    }
    if (value instanceof UserAttribute) {
      const { term, known } = this.bindings.me(value);
      if (known === null) this.isUnknown = true;
      return { term, type: term.type, known: known ?? undefined };
    }
    const name = columnNamed(value);
    if (typeof name !== 'string')
      throw new RuleError(`Op.col takes an attribute's name, but got ${show(name)}.`);
    const own = name.startsWith(`${this.model.name}.`) ? name.slice(this.model.name.length + 1) : name;
    const attributes = this.model.getAttributes();
    const byField = Object.keys(attributes).find((attribute) => attributes[attribute]?.field === own);
    const column = this.column(Object.hasOwn(attributes, own) ? own : (byField ?? own));
    return { term: column, type: column.type };
  }

  /** Both sides of a comparison, in types that PostgreSQL can compare. */
  sides(subject: Subject, value: unknown): [left: Term, right: Term] {
    const { term, type } = subject;
    const left = type.name === 'json' ? cast(term, 'jsonb') : term;
    if (typeof value !== 'object' && value !== now) return [left, valueTerm(this.text(subject, value) ?? '')];
    if (isPlaceholder(value))
      return this.#aligned({ term: left, type, name: subject.name }, this.placeholder(value));
    if (this.#lacksValue(subject.name, value)) return [left, valueTerm('')];
    if (!holdsPlaceholder(value)) return [left, valueTerm(this.text(subject, value) ?? '')];
    if (type.family === 'json') return [left, this.#json(subject, value)];
    if (type.family !== 'array' || !type.element || !Array.isArray(value)) {
      throw new RuleError(`matches() cannot put me(), now or Op.col inside the value for ${subject.name}.`);
    }
    const element = { ...subject, type: type.element };
    const terms = value.map((item) => cast(this.sides(element, item)[1], element.type.name));
    return [element.type.family === 'enum' ? cast(left, type.name) : left, { kind: 'array', terms }];
  }

  /** Both sides of a comparison with the items of an array that a placeholder stands for. */
  sidesWithItems(subject: Subject, value: unknown): [left: Term, right: Term] {
    const { term, type } = this.placeholder(value);
    if (type.family !== 'array' || !type.element)
      throw new RuleError(
        `matches() needs a list of values for ${subject.name}, but got one of type ${type.name}.`,
      );
    const [left, right] = this.#aligned(subject, { term, type: type.element });
    return [left, right.kind === 'cast' ? cast(term, `${right.to}[]`) : right];
  }

  /** The query of `Op.match`: text in the syntax of tsquery, or a call such as `fn('plainto_tsquery', words)`. */
  search(subject: Subject, value: unknown): Term {
    const words = { ...subject, type: namedType('text') };
    if (!(value instanceof Utils.Fn)) return cast(valueTerm(this.text(words, value) ?? ''), 'tsquery');
    const { fn: name, args } = value as unknown as { fn: string; args: unknown[] };
    if (!SEARCHES.includes(name) || args.length < 1 || args.length > 2)
      throw new RuleError(`Op.match takes text, or fn() of one of ${SEARCHES.join(', ')}.`);
    if (name === 'to_tsquery' && args.some(isPlaceholder))
      throw new RuleError('to_tsquery would read a stored value as a query. Use plainto_tsquery.');
    return { kind: 'call', name, terms: args.map((argument) => this.sides(words, argument)[1]) };
  }

  #lacksValue(name: string, value: unknown, depth = 0): boolean {
    if (!isComposite(value)) return this.isAbsent(name, value);
    if (depth > LIMITS.ruleDepth) this.count(depth);
    const items = Array.isArray(value) ? Array.from(value) : Object.values(value);
    return items.filter((item) => this.#lacksValue(name, item, depth + 1)).length > 0;
  }

  #use(term: Term): Term {
    if (term.kind === 'me') this.mine.push(term);
    return term;
  }

  #aligned({ term: left, type, name }: Subject, other: Typed): [left: Term, right: Term] {
    const [own, theirs] = [type.family, other.type.family];
    const isTextual = own === 'text' || own === 'enum';
    const fitsText = ['text', 'enum', 'uuid'].includes(theirs) || other.type.exact?.key === 'integer';
    if (own !== theirs && !(isTextual && fitsText) && own !== 'json' && own !== 'other' && theirs !== 'other')
      throw new RuleError(
        `matches() cannot compare ${name}, of type ${type.name}, with a value of type ${other.type.name}.`,
      );

    const known = own === 'json' || other.known === undefined ? undefined : type.text(other.known);
    if (known !== undefined) return [left, valueTerm(known)];
    const right = this.#use(other.term);
    if (own === 'json') return [left, { kind: 'call', name: 'to_jsonb', terms: [right] }];
    // Two columns' enums are different types, whatever their labels.
    if (own === 'enum' || type.element?.family === 'enum')
      return [cast(left, type.name), cast(right, type.name)];
    // CITEXT beside other text would be compared with regard to case.
    const differs = type.name !== other.type.name && (type.name === 'citext' || own === 'array');
    return [left, differs || (isTextual && theirs !== 'text') ? cast(right, type.name) : right];
  }

  #json(subject: Subject, value: unknown): Term {
    if (isPlaceholder(value))
      return { kind: 'call', name: 'to_jsonb', terms: [this.#use(this.placeholder(value).term)] };
    if (!isComposite(value) || !holdsPlaceholder(value))
      return cast(valueTerm(value === isNull ? 'null' : (this.text(subject, value) ?? '')), 'jsonb');
    if (Array.isArray(value))
      return {
        kind: 'call',
        name: 'jsonb_build_array',
        terms: value.map((item) => this.#json(subject, item)),
      };
    if (Reflect.ownKeys(value).some((key) => typeof key !== 'string' || !isStorable(key)))
      throw new RuleError(`matches() got an object for ${subject.name} whose keys are not all text.`);
    const terms = Object.entries(value).flatMap(([key, item]) => [
      cast(valueTerm(key), 'text'),
      this.#json(subject, item),
    ]);
    return { kind: 'call', name: 'jsonb_build_object', terms };
  }
}
