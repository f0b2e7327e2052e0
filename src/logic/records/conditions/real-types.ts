import type { Model, ModelStatic } from 'sequelize';
import type { ColumnTerm } from './condition';
import { namedType } from './value-types';
import type { ValueType } from './value-types';

/** By column: PostgreSQL's name for its base type, or null under a collation in which different texts can be equal. */
export type RealTypes = Readonly<Record<string, string | null>>;

interface Known {
  readonly types: RealTypes;
  readonly verdicts: Map<ColumnTerm, boolean>;
}

/** By a model's options, which its scopes share. */
const known = new WeakMap<object, Known>();

/** Without `types`, they are unknown again. */
export function noteRealTypes(model: ModelStatic<Model>, types: RealTypes | null): void {
  if (types) known.set(model.options, { types, verdicts: new Map() });
  else known.delete(model.options);
}

function comparesAlike(declared: ValueType, realType: string | null): boolean {
  if (!declared.exact) return true;
  if (realType === null) return false;
  const real = namedType(realType);
  if (declared.family === 'text' || declared.family === 'enum')
    return ['text', 'varchar'].includes(real.name);
  if (!real.exact || real.family !== declared.family) return false;
  return real.family !== 'time' || real.name === declared.name;
}

/**
 * Whether PostgreSQL compares these columns as their declared types say. A STRING that is really citext, char(n) or
 * uuid does not. Undefined while the table's types are unknown.
 */
export function areAsDeclared(
  model: ModelStatic<Model>,
  columns: readonly ColumnTerm[],
): boolean | undefined {
  const table = known.get(model.options);
  if (!table) return undefined;
  for (const column of columns) {
    let verdict = table.verdicts.get(column);
    if (verdict === undefined) {
      const { field: name } = column;
      verdict = !Object.hasOwn(table.types, name) || comparesAlike(column.type, table.types[name] ?? null);
      table.verdicts.set(column, verdict);
    }
    if (!verdict) return false;
  }
  return true;
}
