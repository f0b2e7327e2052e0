import { Op } from 'sequelize';
import type { Model, ModelStatic } from 'sequelize';
import { isPlainObject, isStorable, show } from '../../../base/arguments';
import { RuleError } from '../../../base/errors';
import { join, negation, noValue } from './condition';
import type { Condition, Match } from './condition';
import { equals, isAmong, OPERATORS } from './operators';
import { UserAttribute } from './placeholders';
import { Terms } from './terms';
import type { Bindings, Subject } from './terms';
import { namedType } from './value-types';

type Entries = Readonly<Record<string | symbol, unknown>>;
type ParsePart = (part: unknown, depth: number) => Condition;

const TEXT = namedType('text');

/** Several times faster than Reflect.ownKeys, and every check comes by here. */
function keysOf(object: object): (string | symbol)[] {
  const symbols = Object.getOwnPropertySymbols(object);
  return symbols.length === 0 ? Object.keys(object) : [...Object.keys(object), ...symbols];
}

/** The parts of an `Op.and` or `Op.or`: an array's items, or an object's entries one by one. */
function group(key: symbol, parts: unknown, parse: ParsePart, depth: number): Condition {
  const each: unknown = isPlainObject(parts)
    ? keysOf(parts).map((name) => ({ [name]: (parts as Entries)[name] }))
    : parts;
  if (!Array.isArray(each) || each.length === 0) {
    throw new RuleError(`Op.${String(key.description)} in matches() needs at least one condition.`);
  }
  return join(
    key === Op.or ? 'or' : 'and',
    Array.from(each, (part) => parse(part, depth + 1)),
  );
}

/** Moves on into JSON by keys with dots between. */
function descend({ term, name }: Subject, path: string): Subject {
  if (path.includes('::') || !isStorable(path))
    throw new RuleError(
      `matches() cannot follow ${show(path)} in ${name}. The value's type decides the cast.`,
    );
  const keys = path.split('.');
  return {
    term: term.kind === 'path' ? { ...term, keys: [...term.keys, ...keys] } : { kind: 'path', term, keys },
    type: TEXT,
    name: `${name}.${path}`,
  };
}

function subjectOf(terms: Terms, key: string): Subject {
  const { model } = terms;
  const dot = key.indexOf('.');
  const hasPath = dot > 0 && !Object.hasOwn(model.getAttributes(), key) && !key.startsWith('$');
  const term = terms.column(hasPath ? key.slice(0, dot) : key);
  const subject = { term, type: term.type, name: `${model.name}.${term.attribute}` };
  if (!hasPath) return subject;
  if (term.type.family !== 'json')
    throw new RuleError(`matches() cannot follow ${show(key)}, as ${subject.name} is not JSON.`);
  return descend(subject, key.slice(dot + 1));
}

/** What stands after an attribute's name. */
function parseValue(terms: Terms, subject: Subject, value: unknown, depth: number): Condition {
  terms.count(depth);
  if (typeof value !== 'object') return equals(terms, subject, value);
  if (Array.isArray(value)) return isAmong(terms, subject, value);
  if (value instanceof UserAttribute && subject.type.family !== 'array' && subject.type.family !== 'json') {
    if (terms.placeholder(value).type.family === 'array') return isAmong(terms, subject, value);
  }
  if (!isPlainObject(value)) return equals(terms, subject, value);

  const keys = keysOf(value);
  const isJson = subject.type.family === 'json' || subject.term.kind === 'path';
  if (keys.length === 0) throw new RuleError(`matches() got an empty object for ${subject.name}.`);
  if (!isJson && typeof keys[0] === 'string') return equals(terms, subject, value);

  const parse: ParsePart = (part, at) => parseValue(terms, subject, part, at);
  const conditions = keys.map((key) => {
    const given = (value as Entries)[key];
    if (typeof key === 'string') return parseValue(terms, descend(subject, key), given, depth + 1);
    if (key === Op.and || key === Op.or) {
      return given === null && terms.isAbsent(subject.name, given)
        ? noValue(subject.term)
        : group(key, given, parse, depth);
    }
    const meaning = OPERATORS.get(key);
    if (!meaning)
      throw new RuleError(`matches() has no operator ${String(key.description)} for ${subject.name}.`);
    return meaning(terms, subject, given);
  });
  return join('and', conditions);
}

function parseObject(terms: Terms, given: unknown, depth: number): Condition {
  terms.count(depth);
  const keys = isPlainObject(given) ? keysOf(given) : [];
  if (keys.length === 0) {
    throw new RuleError(`matches() needs an object of attributes and their values, but got ${show(given)}.`);
  }
  const conditions = keys.map((key) => {
    const value = (given as Entries)[key];
    if (typeof key === 'string') return parseValue(terms, subjectOf(terms, key), value, depth);
    const parse: ParsePart = (part, at) => parseObject(terms, part, at);
    if (key === Op.and || key === Op.or) return group(key, value, parse, depth);
    if (key === Op.not) return negation(group(key, value, parse, depth));
    throw new RuleError(`Op.${String(key.description)} belongs after an attribute's name in matches().`);
  });
  return join('and', conditions);
}

/**
 * Reads a rule's conditions, or what its callback gave. Undefined if the rule is unknown. The conditions are read
 * to their end even then, so that a mistake in them shows for every performer.
 */
export function parseConditions(
  model: ModelStatic<Model>,
  given: unknown,
  bindings: Bindings,
  isFromCallback: boolean,
): Match | undefined {
  if (given === null && isFromCallback) return undefined;
  if (given instanceof Promise) given.catch(() => undefined);
  const terms = new Terms(model, bindings, isFromCallback);
  const condition = parseObject(terms, given, 1);
  return terms.isUnknown ? undefined : { condition, columns: terms.columns, mine: terms.mine };
}
