import type { MigrationContext } from '../migration';

export function audit(_context: MigrationContext): string {
  return '';
}
