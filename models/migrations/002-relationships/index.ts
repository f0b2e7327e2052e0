import type { Migration } from '../migration';
import { appTables } from './app-tables';
import { changeLog } from './change-log';
import { keptPlans } from './kept-plans';
import { links } from './links';
import { lists } from './lists';
import { readers } from './readers';
import { recordReferences } from './record-references';

const parts = [
  readers,
  changeLog,
  appTables,
  links,
  lists,
  keptPlans,
  // Last, as it names columns of the parts above.
  recordReferences,
];

export const relationships: Migration = {
  version: 2,
  name: 'relationships',
  // Until require_reader() raises it.
  oldestReader: 1,
  sql: (context) => parts.map((part) => part(context)).join('\n'),
};
