import { initial } from './001-initial';
import { relationships } from './002-relationships';
import type { Migration } from './migration';

/** In order. A released migration is never edited: add another. */
export const migrations: readonly Migration[] = [initial, relationships];

export const SCHEMA_VERSION = Math.max(...migrations.map(({ version }) => version));
