import { Sequelize } from 'sequelize';
import { createTerminator } from 'terminator-authz';
import type { Definitions, Terminator, TerminatorOptions } from 'terminator-authz';
import type { RoleData } from './data';

export interface Instance {
  readonly sequelize: Sequelize;
  readonly terminator: Terminator;
  readonly close: () => Promise<void>;
  /** How many statements Sequelize sent while `work` ran. */
  readonly statementsOf: (work: () => unknown) => Promise<number>;
}

export async function openInstance(
  url: string,
  options: Omit<TerminatorOptions, 'sequelize'> = {},
): Promise<Instance> {
  let statements = 0;
  const sequelize = new Sequelize(url, { logging: () => statements++ });
  const terminator = createTerminator({ sequelize, ...options });
  await terminator.migrate();
  return {
    sequelize,
    terminator,
    close: async () => {
      await terminator.close();
      await sequelize.close();
    },
    statementsOf: async (work) => {
      const before = statements;
      await work();
      return statements - before;
    },
  };
}

export function toDefinitions(roles: readonly Omit<RoleData, 'users'>[]): Definitions {
  return {
    abilities: [...new Set(roles.flatMap(({ permissions }) => permissions))],
    roles: Object.fromEntries(roles.map(({ name, permissions }) => [name, { abilities: permissions }])),
  };
}
