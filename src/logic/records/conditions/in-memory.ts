import type { Model } from 'sequelize';
import type { ColumnTerm, Condition, Operator, Term } from './condition';

/** SQL's three answers, or undefined where only PostgreSQL can tell. */
type Truth = boolean | null | undefined;

const ORDERS: Partial<Record<Operator, readonly number[]>> = {
  '<': [-1],
  '<=': [-1, 0],
  '=': [0],
  '>=': [0, 1],
  '>': [1],
};

/** Whether a value would be stored as it is: a decimal may be rounded, and spaces at the end cut off. */
function isKept(text: string, { type }: ColumnTerm): boolean {
  if (type.scale !== undefined) return (text.split('.')[1]?.length ?? 0) <= type.scale;
  return !text.endsWith(' ') || type.name !== 'varchar';
}

function textOf(column: ColumnTerm, record: Model): string | null | undefined {
  const { exact } = column.type;
  if (!exact) return undefined;
  const value: unknown = record.getDataValue(column.attribute);
  if (value === null || value === undefined) return null;
  const text = exact.canonical(value);
  if (text === undefined || isKept(text, column)) return text;
  return record.isNewRecord || record.changed(column.attribute as keyof Model) ? undefined : text;
}

/** -1, 0 or 1, for two texts of a column's type. */
function order(left: string, right: string, { type }: ColumnTerm): number | undefined {
  // PostgreSQL holds microseconds, which decide within one millisecond.
  if (left === right) return type.exact?.isTimestamp ? undefined : 0;
  if (type.family === 'text' || type.family === 'enum') return undefined;
  if (type.family !== 'number') return left < right ? -1 : 1;
  // Numbers that differ only past what a double holds come out equal.
  return Math.sign(Number(left) - Number(right)) || undefined;
}

function rightText(right: Term, left: ColumnTerm, record: Model): string | null | undefined {
  if (right.kind === 'value') return right.text;
  if (right.kind === 'column') return right.type.name === left.type.name ? textOf(right, record) : undefined;
  return right.kind === 'cast' && right.to === left.type.name && right.term.kind === 'value'
    ? right.term.text
    : undefined;
}

function truthOf(condition: Condition, record: Model): Truth {
  if ('conditions' in condition) {
    const decisive = condition.type === 'or';
    let result: Truth = !decisive;
    for (const part of condition.conditions) {
      const truth = truthOf(part, record);
      if (truth === decisive) return truth;
      if (truth !== !decisive && result !== undefined) result = truth;
    }
    return result;
  }
  if (condition.type === 'not') {
    const truth = truthOf(condition.condition, record);
    return typeof truth === 'boolean' ? !truth : truth;
  }

  const { left } = condition;
  if (left.kind !== 'column') return undefined;
  if (condition.type === 'null') {
    // JSON's null and SQL's look alike in an instance.
    const value: unknown = record.getDataValue(left.attribute);
    return left.type.family === 'json' ? undefined : value === null || value === undefined;
  }
  // The usual case: text that needs no conversion.
  if (condition.type === 'in' && left.type.family === 'text' && left.type.exact) {
    const value: unknown = record.getDataValue(left.attribute);
    if (typeof value === 'string' && !value.endsWith(' ')) return condition.values.includes(value);
  }
  const text = textOf(left, record);
  if (typeof text !== 'string') return text;
  if (condition.type === 'in') return condition.values.includes(text);

  const orders = ORDERS[condition.operator];
  const other = orders && rightText(condition.right, left, record);
  if (typeof other !== 'string') return other;
  if (condition.operator === '=' && text !== other) return false;
  const found = order(text, other, left);
  return found === undefined ? found : orders?.includes(found);
}

/** Whether the instance's values match, or undefined where JavaScript could differ from PostgreSQL. */
export function matchesInMemory(condition: Condition, record: Model): boolean | undefined {
  const truth = truthOf(condition, record);
  return truth === null ? false : truth;
}
