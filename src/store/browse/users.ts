import { literal, Op } from 'sequelize';
import type { FindOptions, Model, ModelStatic } from 'sequelize';
import type { Key } from '../../../models';
import { SetupError } from '../../base/errors';
import type { Column } from '../../logic/records/table';
import { containing } from './names';
import { quoteName, quoteText } from '../connection/quote';

interface UserLabel {
  readonly performerId: Key | null;
  readonly label: string | null;
}

/** Past scopes and soft deletion: whoever still holds grants has to be recognisable. */
async function findLabels(
  model: ModelStatic<Model>,
  column: Column,
  options: FindOptions,
): Promise<UserLabel[]> {
  if (!('performerId' in model.getAttributes())) {
    throw new SetupError(
      'MODEL_NOT_ATTACHED',
      `The console cannot take labels from ${model.name}. Call terminator.attach(${model.name}) first.`,
    );
  }
  const rows = await model.unscoped().findAll({
    ...options,
    attributes: ['performerId', [literal(textOf(column)), 'terminatorLabel']],
    paranoid: false,
    raw: true,
  });
  return (rows as unknown as { performerId: Key | null; terminatorLabel: string | null }[]).map((row) => ({
    performerId: row.performerId,
    label: row.terminatorLabel,
  }));
}

function textOf({ field }: Column): string {
  return `${quoteName(field)}::text`;
}

export function labelsOfUsers(
  model: ModelStatic<Model>,
  column: Column,
  ids: readonly Key[],
): Promise<UserLabel[]> {
  return findLabels(model, column, { where: { performerId: { [Op.in]: ids } } });
}

/** An exact match first. */
export function searchUsers(
  model: ModelStatic<Model>,
  column: Column,
  text: string,
  limit: number,
): Promise<UserLabel[]> {
  const label = textOf(column);
  return findLabels(model, column, {
    // ILIKE would lower the pattern again for every row.
    where: literal(`lower(${label}) LIKE lower(${quoteText(containing(text))})`),
    order: literal(`${label} <> ${quoteText(text)}, ${label}`),
    limit,
  });
}
