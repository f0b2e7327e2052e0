import { Op } from 'sequelize';
import { checkCount, isPlainObject, show } from '../../../base/arguments';
import { RuleError } from '../../../base/errors';
import { LIMITS } from '../../../base/limits';
import { isNull } from '../types';
import { cast, isMissing, join, negation, noValue } from './condition';
import type { Condition, Operator, Term } from './condition';
import { isPlaceholder } from './terms';
import type { Subject, Terms } from './terms';
import { namedType } from './value-types';
import type { Family } from './value-types';

/** What one of Sequelize's operators makes of its value. */
type Meaning = (terms: Terms, subject: Subject, value: unknown) => Condition;

const PATTERNS: readonly Operator[] = ['LIKE', 'ILIKE', '~', '~*'];

/** In JSON, the value says which type is meant. `form` is what the text there has to look like. */
const IN_JSON: Partial<Record<Family, { readonly name: string; readonly form: string }>> = {
  number: { name: 'numeric', form: '^-?[0-9]{1,255}([.][0-9]{1,255})?([eE][+-]?[0-9]{1,3})?$' },
  boolean: { name: 'boolean', form: '^(true|false)$' },
  time: { name: 'timestamptz', form: '^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+(Z|[+-][0-9:]+)?)?$' },
};

function familyOf(terms: Terms, value: unknown): Family {
  if (isPlaceholder(value)) {
    const { type } = terms.placeholder(value);
    return (type.element ?? type).family;
  }
  if (typeof value === 'number' || typeof value === 'bigint') return 'number';
  if (typeof value === 'boolean') return 'boolean';
  return Object.prototype.toString.call(value) === '[object Date]' ? 'time' : 'text';
}

function typedFor(terms: Terms, subject: Subject, value: unknown): Subject {
  const wanted = subject.term.kind === 'path' && IN_JSON[familyOf(terms, value)];
  if (!wanted) return subject;
  const term = cast({ kind: 'shaped', term: subject.term, form: wanted.form }, wanted.name);
  return { term, type: namedType(wanted.name), name: subject.name };
}

function requireFamily({ name, type }: Subject, operator: string, ...families: Family[]): void {
  if (type.family !== 'other' && !families.includes(type.family))
    throw new RuleError(`matches() cannot use ${operator} on ${name}, which is of type ${type.family}.`);
}

function compare(operator: Operator, [left, right]: [Term, Term]): Condition {
  if (operator === '=' && right.kind === 'value') return { type: 'in', left, values: [right.text] };
  return { type: 'compare', left, operator, right };
}

function listOf({ name }: Subject, value: unknown): unknown[] {
  const list: unknown = isPlainObject(value) && Op.values in value ? value[Op.values] : value;
  if (!Array.isArray(list))
    throw new RuleError(`matches() needs an array for ${name}, but got ${show(list)}.`);
  checkCount(`values for ${name} in matches()`, list.length, LIMITS.batch);
  return Array.from(list);
}

export const equals: Meaning = (terms, subject, value) =>
  value === isNull
    ? isMissing(subject.term)
    : compare('=', terms.sides(typedFor(terms, subject, value), value));

/** A comparison with the items of an array in the user's row, or in another column. */
function withItems(
  terms: Terms,
  subject: Subject,
  value: unknown,
  operator: Operator,
  isAny: boolean,
): Condition {
  const [left, right] = terms.sidesWithItems(typedFor(terms, subject, value), value);
  const items: Condition = { type: 'compare', left, operator, right, quantifier: isAny ? 'ANY' : 'ALL' };
  // With no items, PostgreSQL would answer for a NULL column too.
  return isAny ? join('or', [items, noValue(left)]) : join('and', [items, negation(noValue(left))]);
}

export const isAmong: Meaning = (terms, subject, value) => {
  if (isPlaceholder(value)) return withItems(terms, subject, value, '=', true);
  if (terms.isAbsent(subject.name, value)) return noValue(subject.term);
  const values: string[] = [];
  const others: Condition[] = [];
  const isPlain = subject.term.kind === 'column' && subject.type.exact !== undefined;
  for (const item of listOf(subject, value)) {
    if (isPlain && (typeof item === 'string' || typeof item === 'number')) {
      values.push(terms.text(subject, item) ?? '');
      continue;
    }
    const condition = equals(terms, subject, item);
    // PostgreSQL has no array of arrays to hold several.
    if (condition.type === 'in' && condition.left === subject.term && subject.type.family !== 'array') {
      values.push(...condition.values);
    } else {
      terms.count(0);
      others.push(condition);
    }
  }
  const listed: Condition = { type: 'in', left: subject.term, values };
  return join('or', values.length > 0 || others.length === 0 ? [listed, ...others] : others);
};

/** Lets an operator take `{ [Op.any]: […] }` and `{ [Op.all]: […] }` in place of one value. */
function quantified(operator: Operator, meaning: Meaning, isNegated = false): Meaning {
  const signed = (condition: Condition): Condition => (isNegated ? negation(condition) : condition);
  return (terms, subject, value) => {
    const [key, other] = isPlainObject(value) ? Reflect.ownKeys(value) : [];
    if ((key !== Op.any && key !== Op.all) || other !== undefined)
      return signed(meaning(terms, subject, value));
    const list = (value as Record<symbol, unknown>)[key];
    // "Differs from any" is "does not equal all".
    const isAny = (key === Op.any) !== isNegated;
    if (operator === '=' && isAny) return signed(isAmong(terms, subject, list));
    if (isPlaceholder(list)) {
      if (PATTERNS.includes(operator)) refusePattern(subject);
      return signed(withItems(terms, subject, list, operator, isAny));
    }
    const each = (terms.isAbsent(subject.name, list) ? [] : listOf(subject, list)).map((item) => {
      terms.count(0);
      return meaning(terms, subject, item);
    });
    if (each.length > 0) return signed(join(isAny ? 'or' : 'and', each));
    return signed(isAny ? noValue(subject.term) : negation(noValue(subject.term)));
  };
}

function refusePattern({ name }: Subject): never {
  throw new RuleError(
    `matches() would read a stored value as a pattern for ${name}. Use Op.startsWith, Op.endsWith or Op.substring.`,
  );
}

function ordered(operator: Operator): Meaning {
  return (terms, subject, value) => {
    if (subject.type.family === 'enum' && isPlaceholder(value))
      throw new RuleError(`The enum ${subject.name} has an order only among its own labels.`);
    return compare(operator, terms.sides(typedFor(terms, subject, value), value));
  };
}

function pattern(operator: Operator, isNegated = false): Meaning {
  const meaning: Meaning = (terms, subject, value) => {
    requireFamily(subject, 'a pattern', 'text');
    if (isPlaceholder(value)) refusePattern(subject);
    return compare(operator, [subject.term, { kind: 'value', text: patternText(terms, subject, value) }]);
  };
  return quantified(operator, meaning, isNegated);
}

const TEXT = namedType('text');

/** As text whatever the column, since CHAR would drop the spaces at a pattern's end. */
function patternText(terms: Terms, subject: Subject, value: unknown): string {
  return terms.text({ ...subject, type: TEXT }, value) ?? '';
}

/** Unlike in Sequelize, `%` and `_` in the value stand for themselves. */
function part(before: string, after: string): Meaning {
  return (terms, subject, value) => {
    requireFamily(subject, 'Op.startsWith, Op.endsWith or Op.substring', 'text');
    const [, term] = terms.sides({ ...subject, type: TEXT }, value);
    const right: Term = { kind: 'pattern', term, before, after };
    return compare('LIKE', [subject.term, subject.type.name === 'citext' ? cast(right, 'citext') : right]);
  };
}

const between: Meaning = (terms, subject, value) => {
  if (terms.isAbsent(subject.name, value)) return noValue(subject.term);
  const bounds = listOf(subject, value);
  if (bounds.length !== 2) throw new RuleError(`Op.between needs two values for ${subject.name}.`);
  return join('and', [ordered('>=')(terms, subject, bounds[0]), ordered('<=')(terms, subject, bounds[1])]);
};

const is: Meaning = (terms, subject, value) => {
  if (value === isNull || terms.isAbsent(subject.name, value)) return isMissing(subject.term);
  if (typeof value !== 'boolean')
    throw new RuleError(`Op.is takes isNull, true or false, but got ${show(value)} for ${subject.name}.`);
  const typed = typedFor(terms, subject, value);
  return join('and', [negation(isMissing(typed.term)), equals(terms, typed, value)]);
};

const differs = quantified('=', equals, true);

const isNot: Meaning = (terms, subject, value) => {
  if (Array.isArray(value)) return negation(isAmong(terms, subject, value));
  return typeof value === 'boolean' ? negation(is(terms, subject, value)) : differs(terms, subject, value);
};

/** At a path in JSON, containment is about the JSON there rather than its text. */
function asJson(subject: Subject): Subject {
  const { term } = subject;
  if (term.kind !== 'path') return subject;
  const keys = term.keys.map((text): Term => cast({ kind: 'value', text }, 'text'));
  const inner: Term = {
    kind: 'call',
    name: 'jsonb_extract_path',
    terms: [cast(term.term, 'jsonb'), ...keys],
  };
  return { term: inner, type: namedType('jsonb'), name: subject.name };
}

function setOperator(operator: Operator, ...families: Family[]): Meaning {
  return (terms, given, value) => {
    const subject = asJson(given);
    requireFamily(subject, `the operator ${operator}`, ...families);
    const { element, family } = subject.type;
    const isOne = isPlaceholder(value)
      ? terms.placeholder(value).type.family !== 'range'
      : !Array.isArray(value);
    if (operator !== '@>' || family !== 'range' || !element || !isOne)
      return compare(operator, terms.sides(subject, value));
    const [left, right] = terms.sides({ ...subject, type: element }, value);
    return compare(operator, [left, cast(right, element.name)]);
  };
}

const match: Meaning = (terms, subject, value) => {
  requireFamily(subject, 'Op.match', 'text');
  return compare('@@', [subject.term, terms.search(subject, value)]);
};

function negated(meaning: Meaning): Meaning {
  return (terms, subject, value) => negation(meaning(terms, subject, value));
}

const isEqual = quantified('=', equals);

export const OPERATORS = new Map<symbol, Meaning>([
  [Op.eq, isEqual],
  [Op.ne, differs],
  [Op.gt, quantified('>', ordered('>'))],
  [Op.gte, quantified('>=', ordered('>='))],
  [Op.lt, quantified('<', ordered('<'))],
  [Op.lte, quantified('<=', ordered('<='))],
  [Op.is, is],
  [Op.not, isNot],
  [Op.in, isAmong],
  [Op.notIn, negated(isAmong)],
  [Op.any, isAmong],
  [Op.all, (terms, subject, value) => isEqual(terms, subject, { [Op.all]: value })],
  [Op.col, (terms, subject, value) => equals(terms, subject, { [Op.col]: value })],
  [Op.between, between],
  [Op.notBetween, negated(between)],
  [Op.like, pattern('LIKE')],
  [Op.notLike, pattern('LIKE', true)],
  [Op.iLike, pattern('ILIKE')],
  [Op.notILike, pattern('ILIKE', true)],
  [Op.regexp, pattern('~')],
  [Op.notRegexp, pattern('~', true)],
  [Op.iRegexp, pattern('~*')],
  [Op.notIRegexp, pattern('~*', true)],
  [Op.startsWith, part('', '%')],
  [Op.endsWith, part('%', '')],
  [Op.substring, part('%', '%')],
  [Op.contains, setOperator('@>', 'array', 'range', 'json')],
  [Op.contained, setOperator('<@', 'array', 'range', 'json')],
  [Op.overlap, setOperator('&&', 'array', 'range')],
  [Op.adjacent, setOperator('-|-', 'range')],
  [Op.strictLeft, setOperator('<<', 'range')],
  [Op.strictRight, setOperator('>>', 'range')],
  [Op.noExtendRight, setOperator('&<', 'range')],
  [Op.noExtendLeft, setOperator('&>', 'range')],
  [Op.match, match],
]);
