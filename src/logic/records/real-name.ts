import type { Model, ModelStatic } from 'sequelize';

/** A column's name as PostgreSQL has it. It lowers the ASCII letters of a name that is not quoted. */
export function realName(model: ModelStatic<Model>, name: string): string {
  const { options } = (model.sequelize ?? {}) as { options?: { quoteIdentifiers?: boolean } };
  const isQuoted =
    options?.quoteIdentifiers !== false ||
    // Even so, Sequelize quotes a reserved word.
    model.sequelize?.getQueryInterface().quoteIdentifier(name) !== name;
  return isQuoted ? name : name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}
