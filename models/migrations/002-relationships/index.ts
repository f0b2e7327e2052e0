import type { Migration } from '../migration';
import { appTables } from './app-tables';
import { changeLog } from './change-log';
import { columns } from './columns';
import { covers } from './covers';
import { firstVersionImports } from './first-version-imports';
import { groupAudit } from './group-audit';
import { groupDenials } from './group-denials';
import { GROUP_INDEXES, groups } from './groups';
import { keptPlans } from './kept-plans';
import { linkAudit } from './link-audit';
import { linking } from './linking';
import { links } from './links';
import { lists } from './lists';
import { nesting } from './nesting';
import { DENIALS_OF_ROLES, parentDenials } from './parent-denials';
import { readers } from './readers';
import { recordReferences } from './record-references';
import { tableGuards } from './table-guards';
import { recordRoles } from './record-roles';
import { TENANT_INDEXES } from './tenant-indexes';

const parts = [
  readers,
  changeLog,
  appTables,
  columns,
  links,
  lists,
  keptPlans,
  groups,
  nesting,
  groupAudit,
  groupDenials,
  firstVersionImports,
  recordRoles,
  covers,
  linking,
  linkAudit,
  parentDenials,
  // Last, as it names columns of the parts above.
  tableGuards,
  recordReferences,
];

export const relationships: Migration = {
  version: 2,
  name: 'relationships',
  // Until require_reader() raises it.
  oldestReader: 1,
  sql: (context) => parts.map((part) => part(context)).join('\n'),
  indexes: [
    ...Object.entries(GROUP_INDEXES).map(([name, definition]) => ({ table: 'grants', name, definition })),
    DENIALS_OF_ROLES,
    ...TENANT_INDEXES,
  ],
};
