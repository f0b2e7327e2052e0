import type { Migration } from '../migration';
import { appTables } from './app-tables';
import { changeLog } from './change-log';
import { covers } from './covers';
import { groupAudit } from './group-audit';
import { groupDenials } from './group-denials';
import { groups } from './groups';
import { keptPlans } from './kept-plans';
import { links } from './links';
import { lists } from './lists';
import { nesting } from './nesting';
import { readers } from './readers';
import { recordReferences } from './record-references';
import { recordRoles } from './record-roles';

const parts = [
  readers,
  changeLog,
  appTables,
  links,
  lists,
  keptPlans,
  groups,
  nesting,
  groupAudit,
  groupDenials,
  recordRoles,
  covers,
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
