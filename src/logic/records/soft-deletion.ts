import type { Model, ModelStatic } from 'sequelize';
import { realName } from './real-name';

/** A row is soft-deleted where `column` is neither NULL nor `default`. */
export interface SoftDeletion {
  readonly column: string;
  readonly default: string | null;
}

/** Undefined unless the model is paranoid. */
export function softDeletionOf(model: ModelStatic<Model>): SoftDeletion | undefined {
  const { paranoid, timestamps, deletedAt } = model.options;
  if (!paranoid || !timestamps || deletedAt === false) return undefined;
  const attribute = typeof deletedAt === 'string' ? deletedAt : 'deletedAt';
  const { field = attribute, defaultValue } = model.getAttributes()[attribute] ?? {};
  const isText = typeof defaultValue === 'string' || typeof defaultValue === 'number';
  // A Date of another realm is no instance of ours.
  const asDate = (defaultValue as Partial<Date> | null | undefined)?.toISOString?.();
  return { column: realName(model, field), default: isText ? String(defaultValue) : (asDate ?? null) };
}
