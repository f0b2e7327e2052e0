import type { Page } from '../page';
import { abilities } from './abilities';
import { audit } from './audit';
import { bundles } from './bundles';
import { definition } from './definition';
import { deletion } from './deletion';
import { grant } from './grant';
import { group, groups } from './groups';
import { performer } from './performer';
import { performers } from './performers';
import { record } from './record';
import { who } from './who';
import { why } from './why';

export const PAGES: ReadonlyMap<string, Page> = new Map(
  Object.entries({
    roles: bundles('role'),
    role: definition('role'),
    plans: bundles('plan'),
    plan: definition('plan'),
    abilities,
    ability: definition('ability'),
    delete: deletion,
    performers,
    performer,
    groups,
    group,
    record,
    grant,
    why,
    who,
    audit,
  }),
);
