import { isStorable } from '../../base/arguments';

/** How the values of one SQL type are compared. */
export interface ColumnType {
  /** What a value has to be, for error messages. */
  readonly expects: string;
  /** The one text that every spelling of a value shares, or undefined if the column cannot hold it. */
  canonical(value: unknown): string | undefined;
  /** Set for types that an entity's key or tenant may have. */
  readonly key?: 'integer' | 'uuid' | 'text' | 'char';
  /** Sequelize gives its values as numbers, where it gives those of a bigint as text. */
  readonly isNumber?: boolean;
  /** PostgreSQL holds microseconds, which JavaScript never sees. */
  readonly isTimestamp?: true;
}

function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return isStorable(value) ? value : undefined;
  return typeof value === 'bigint' || Number.isSafeInteger(value) ? String(value) : undefined;
}

function integer(bits: bigint): ColumnType {
  return {
    expects: `a whole number of at most ${String(bits)} bits`,
    key: 'integer',
    isNumber: bits < 64n,
    canonical(value) {
      const text = textOf(value);
      if (text === undefined || !/^[+-]?\d{1,64}$/.test(text)) return undefined;
      const number = BigInt(text);
      return BigInt.asIntN(Number(bits), number) === number ? String(number) : undefined;
    },
  };
}

const uuid: ColumnType = {
  expects: 'a UUID',
  key: 'uuid',
  canonical(value) {
    if (typeof value !== 'string' || !/^[\da-f]{4}(-?[\da-f]{4}){7}$/i.test(value)) return undefined;
    return value
      .toLowerCase()
      .replaceAll('-', '')
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  },
};

const text: ColumnType = { expects: 'text', key: 'text', canonical: textOf };

const char: ColumnType = {
  expects: 'text',
  key: 'char',
  canonical: (value) => textOf(value)?.replace(/(?<! ) +$/, ''),
};

const boolean: ColumnType = {
  expects: 'true or false',
  canonical: (value) => (typeof value === 'boolean' ? String(value) : undefined),
};

function isoText(date: Date): string | undefined {
  const year = date.getUTCFullYear();
  return year >= 1 && year <= 9999 ? date.toISOString() : undefined;
}

export const timestamp: ColumnType = {
  expects: 'a valid Date',
  isTimestamp: true,
  canonical: (value) =>
    Object.prototype.toString.call(value) === '[object Date]' ? isoText(value as Date) : undefined,
};

const date: ColumnType = {
  expects: 'a date written YYYY-MM-DD',
  canonical: (value) =>
    typeof value === 'string' && isoText(new Date(value))?.slice(0, 10) === value ? value : undefined,
};

const decimal: ColumnType = {
  expects: 'a decimal number',
  canonical(value) {
    const parts = /^([+-]?)(\d{1,200})(?:\.(\d{0,200}))?$/.exec(
      typeof value === 'number' ? String(value) : (textOf(value) ?? ''),
    );
    if (!parts) return undefined;
    const digits = `${String(BigInt(parts[2] ?? 0))}.${parts[3] ?? ''}`.replace(/\.?0*$/, '');
    return parts[1] === '-' && digits !== '0' ? `-${digits}` : digits;
  },
};

function enumeration(values: readonly string[]): ColumnType {
  return {
    expects: `one of ${values.join(', ')}`,
    key: 'text',
    canonical: (value) => values.find((candidate) => candidate === value),
  };
}

/** By Sequelize's names and PostgreSQL's. Floats and CITEXT are absent: JavaScript compares them differently. */
const BY_NAME = new Map(
  (
    [
      [integer(16n), 'smallint int2 smallserial'],
      [integer(32n), 'integer int int4 serial'],
      [integer(64n), 'bigint int8 bigserial'],
      [uuid, 'uuid'],
      [text, 'string text varchar'],
      [char, 'char bpchar'],
      [boolean, 'boolean bool'],
      [timestamp, 'timestamptz'],
      [date, 'date'],
      [decimal, 'decimal numeric'],
    ] as const
  ).flatMap(([type, names]) => names.split(' ').map((name) => [name, type] as const)),
);

const SEQUELIZE_NAMES: Record<string, string | undefined> = { DATE: 'timestamptz', DATEONLY: 'date' };

/** Takes an attribute's `type`, or a type's name in SQL. */
export function columnType(type: unknown): ColumnType | undefined {
  if (typeof type === 'string') return BY_NAME.get(type.toLowerCase().replace(/\s*\([\d, ]+\)$/, ''));
  const { key, values, options } = type as { key: string; values?: string[]; options?: { binary?: boolean } };
  if (options?.binary) return undefined;
  return key === 'ENUM' ? enumeration(values ?? []) : columnType(SEQUELIZE_NAMES[key] ?? key);
}
