import { initial } from './001-initial';
import type { Migration } from './migration';

/** In order. A released migration is never edited: add another. */
export const migrations: readonly Migration[] = [initial];

export const SCHEMA_VERSION = Math.max(...migrations.map(({ version }) => version));
