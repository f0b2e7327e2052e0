import type { Page } from '../page';
import { abilities } from './abilities';
import { audit } from './audit';
import { bundles } from './bundles';
import { definition } from './definition';
import { deletion } from './deletion';
import { grant } from './grant';
import { performer } from './performer';
import { performers } from './performers';
import { who, why } from './questions';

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
    grant,
    why,
    who,
    audit,
  }),
);
