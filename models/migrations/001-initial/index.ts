import type { Migration } from '../migration';
import { audit } from './audit';
import { changes } from './changes';
import { inheritance } from './inheritance';
import { recordGrants } from './record-grants';
import { tables } from './tables';
import { usage } from './usage';

const parts = [tables, inheritance, changes, recordGrants, audit, usage];

export const initial: Migration = {
  version: 1,
  name: 'initial',
  oldestReader: 1,
  sql: (context) => parts.map((part) => part(context)).join('\n'),
};
