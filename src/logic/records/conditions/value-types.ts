import type { Model, ModelStatic } from 'sequelize';
import { isPlainObject, isStorable, show, suggestion } from '../../../base/arguments';
import { InvalidArgumentError } from '../../../base/errors';
import { columnType, timestamp } from '../column-types';
import type { ColumnType } from '../column-types';
import { fieldOf } from '../table';
import type { ColumnTerm } from './condition';

/** Types of one family can be compared with each other. Of `other`, only PostgreSQL knows. */
export type Family =
  'number' | 'text' | 'enum' | 'uuid' | 'boolean' | 'time' | 'json' | 'array' | 'range' | 'other';

/** What conditions need to know of a column's type. Unlike a `ColumnType`, every column has one. */
export interface ValueType {
  readonly family: Family;
  /** Its name in SQL, without a length. An enum's is `text`. */
  readonly name: string;
  /** What a value has to be, for error messages. */
  readonly expects: string;
  /** The value as PostgreSQL reads it, or undefined if the column cannot hold it. */
  text(value: unknown): string | undefined;
  /** Set where two values are equal exactly if their texts are, so that JavaScript can compare them. */
  readonly exact?: ColumnType;
  /** Of an array or a range. */
  readonly element?: ValueType;
  /** The digits that a decimal keeps after its point, if it rounds. */
  readonly scale?: number;
}

interface DataType {
  readonly key: string;
  readonly type?: DataType | string;
  readonly options?: { binary?: boolean; subtype?: DataType; precision?: number; scale?: number };
}

const plainText = (value: unknown): string | undefined =>
  typeof value === 'string' && isStorable(value) ? value : undefined;

const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** A list is no value if one of its items is none. */
function listed(open: string, texts: readonly (string | undefined)[], close: string): string | undefined {
  return texts.includes(undefined) ? undefined : open + texts.join(',') + close;
}

function exactly(family: Family, name: string, exact: ColumnType): ValueType {
  return { family, name, expects: exact.expects, text: (value) => exact.canonical(value), exact };
}

function float(name: string, round: (value: number) => number): ValueType {
  const fits = (value: number): boolean =>
    !Number.isFinite(value) || value === 0 || (Number.isFinite(round(value)) && round(value) !== 0);
  return {
    family: 'number',
    name,
    expects: `a number that fits ${name}`,
    text(value) {
      const isNumeral = typeof value === 'string' && /^[+-]?\d{1,200}(\.\d{0,200})?$/.test(value);
      return (typeof value === 'number' || isNumeral) && fits(Number(value)) ? String(value) : undefined;
    },
  };
}

function jsonText(value: unknown): string | undefined {
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return JSON.stringify(value);
  if (Array.isArray(value)) return listed('[', Array.from(value, jsonText), ']');
  if (!isPlainObject(value)) {
    const text = plainText(value) ?? timestamp.canonical(value);
    return text === undefined ? text : JSON.stringify(text);
  }
  const entries = Object.entries(value).map(([key, item]) => {
    const text = jsonText(item);
    return text !== undefined && isStorable(key) ? `${JSON.stringify(key)}:${text}` : undefined;
  });
  return listed('{', entries, '}');
}

function arrayOf(element: ValueType): ValueType {
  const itemText = (item: unknown): string | undefined => {
    if (item === null) return 'NULL';
    const text = element.text(item);
    return text === undefined ? text : quoted(text);
  };
  return {
    family: 'array',
    name: `${element.name}[]`,
    expects: `an array, each item ${element.expects}`,
    element,
    text: (value) => (Array.isArray(value) ? listed('{', Array.from(value, itemText), '}') : undefined),
  };
}

/** As Sequelize writes a range: `[1, 5]` includes 1 and not 5, and a bound may be `{ value, inclusive }`. */
function rangeOf(name: string, element: ValueType): ValueType {
  const boundText = (value: unknown): string | undefined => {
    if (value === null) return '';
    if (value !== Infinity && value !== -Infinity) return element.text(value);
    return element.family === 'time' ? String(value) : '';
  };
  return {
    family: 'range',
    name,
    expects: `a range [from, to], each ${element.expects}`,
    element,
    text(value) {
      if (!Array.isArray(value) || value.length !== 2)
        return Array.isArray(value) && value.length === 0 ? 'empty' : undefined;
      const [from, to] = Array.from(value, (bound: unknown) =>
        isPlainObject(bound) ? bound : { value: bound },
      );
      const bounds = [boundText(from?.value), boundText(to?.value)];
      return listed(from?.inclusive === false ? '(' : '[', bounds, to?.inclusive === true ? ']' : ')');
    },
  };
}

function hstoreText(value: unknown): string | undefined {
  if (!isPlainObject(value)) return undefined;
  const entries = Object.entries(value).map(([key, item]) => {
    if (!isStorable(key)) return undefined;
    if (item === null) return `${quoted(key)}=>NULL`;
    const text = plainText(item);
    return text === undefined ? text : `${quoted(key)}=>${quoted(text)}`;
  });
  return listed('', entries, '');
}

function bytesText(value: unknown): string | undefined {
  const isBytes = Buffer.isBuffer(value) || typeof value === 'string';
  return isBytes ? `\\x${Buffer.from(value).toString('hex')}` : undefined;
}

const ALIASES: Readonly<Record<string, string | undefined>> = {
  string: 'varchar',
  'character varying': 'varchar',
  char: 'bpchar',
  smallserial: 'smallint',
  serial: 'integer',
  bigserial: 'bigint',
  decimal: 'numeric',
  float: 'float8',
  'double precision': 'float8',
  real: 'float4',
  blob: 'bytea',
  'timestamp with time zone': 'timestamptz',
};

const RANGES = {
  int4range: 'integer',
  int8range: 'bigint',
  numrange: 'numeric',
  daterange: 'date',
  tstzrange: 'timestamptz',
} as const;

function familyOf(name: string, { key }: ColumnType): Family {
  if (key === 'integer' || name === 'numeric') return 'number';
  if (key) return key === 'uuid' ? 'uuid' : 'text';
  return name.startsWith('bool') ? 'boolean' : 'time';
}

/** Takes a type's name in SQL, or in lower case Sequelize's. */
export function namedType(written: string): ValueType {
  if (written.endsWith('[]')) return arrayOf(namedType(written.slice(0, -2)));
  const bare = written.replace(/\s*\([\d, ]+\)/, '');
  const name = ALIASES[bare] ?? bare;
  const exact = columnType(name);
  if (exact) {
    const [digits, scale = 0] = /\((\d+)(?:, *(\d+))?\)/.exec(written)?.slice(1) ?? [];
    const type = exactly(familyOf(name, exact), name, exact);
    return name === 'numeric' && digits ? { ...type, scale: Number(scale) } : type;
  }
  if (name === 'float4' || name === 'float8') return float(name, name === 'float4' ? Math.fround : Number);
  if (name === 'citext') return { family: 'text', name, expects: 'text', text: plainText };
  if (name === 'json' || name === 'jsonb') return { family: 'json', name, expects: 'JSON', text: jsonText };
  if (name === 'bytea') return { family: 'other', name, expects: 'a Buffer', text: bytesText };
  if (name === 'hstore') return { family: 'other', name, expects: 'an object of texts', text: hstoreText };
  if (Object.hasOwn(RANGES, name)) return rangeOf(name, namedType(RANGES[name as keyof typeof RANGES]));
  return {
    family: 'other',
    name,
    expects: `text that PostgreSQL reads as ${name}`,
    text: (value) =>
      Number.isFinite(value) ? String(value) : (plainText(value) ?? timestamp.canonical(value)),
  };
}

function valueType(type: DataType | string): ValueType {
  if (typeof type === 'string') return namedType(type.toLowerCase());
  const { key, options = {} } = type;
  const exact = key === 'ENUM' && columnType(type);
  if (exact) return exactly('enum', 'text', exact);
  if (options.binary) return namedType('bytea');
  if (key === 'ARRAY' && type.type) return arrayOf(valueType(type.type));
  if (key === 'DATE' || key === 'DATEONLY') return namedType(key === 'DATE' ? 'timestamptz' : 'date');
  if (key === 'DECIMAL' && options.precision)
    return namedType(`numeric(${String(options.precision)},${String(options.scale ?? 0)})`);
  if (key !== 'RANGE' || !options.subtype) return namedType(key.toLowerCase());
  const { name } = valueType(options.subtype);
  return namedType(Object.entries(RANGES).find(([, element]) => element === name)?.[0] ?? 'range');
}

const columns = new WeakMap<object, ColumnTerm>();

/** The column behind one of a model's attributes. */
export function columnTerm(model: ModelStatic<Model>, attribute: string): ColumnTerm {
  const attributes = model.getAttributes();
  const definition = Object.hasOwn(attributes, attribute) ? attributes[attribute] : undefined;
  if (!definition) {
    const hint = suggestion(attribute, Object.keys(attributes));
    throw new InvalidArgumentError(`The model ${model.name} has no attribute ${show(attribute)}.${hint}`);
  }
  let column = columns.get(definition);
  if (!column) {
    const type = valueType(definition.type);
    if (type.name === 'virtual')
      throw new InvalidArgumentError(
        `${model.name}.${attribute} is virtual, so the database cannot compare it.`,
      );
    column = { kind: 'column', attribute, field: fieldOf(model, attribute), type };
    columns.set(definition, column);
  }
  return column;
}
