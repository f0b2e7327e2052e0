import { Sequelize } from 'sequelize';
import { createTerminator } from 'terminator-authz';
import { eventually } from './world';

/** Another server's view of a database: its own pool, listener and cache. */
export function openInstance(url: string, { sequelize: sequelizeOptions = {}, ...options }: any = {}) {
  const sequelize = new Sequelize(url, { logging: false, ...sequelizeOptions });
  const terminator: any = createTerminator({ sequelize, ...options });
  return {
    sequelize,
    terminator,
    async close() {
      await terminator.close();
      await sequelize.close();
    },
  };
}

/** Whether a load was answered from memory. */
export async function isCached(terminator, subject, options = {}) {
  const { hits } = terminator.cacheStats();
  await terminator.load(subject, options);
  return terminator.cacheStats().hits > hits;
}

/** Loads until the cache answers. */
export const warm = (terminator, subject, options = {}) =>
  eventually(() => isCached(terminator, subject, options));

/** The time within which a change made elsewhere is promised to take effect. */
export const promisedSecond = () => new Promise((resolve) => setTimeout(resolve, 1000));
