import type { MigrationContext } from '../migration';

export function usage(_context: MigrationContext): string {
  return '';
}
