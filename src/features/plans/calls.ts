import type { Core } from '../instance/core';
import type { Holder } from '../grants/references';
import type { PlanName } from '../../base/names';
import { planCatalogue } from './plan-catalogue';
import type { CataloguePlan, PlanCatalogueOptions } from './plan-catalogue';
import { setPlan } from './set-plan';
import type { SetPlanOptions } from './set-plan';

export interface PlanCalls {
  /** Makes this the only plan of a subject or role in one tenant, or in none; `null` leaves no plan. Usage stays. */
  setPlan(holder: Holder, name: PlanName | null, options?: SetPlanOptions): Promise<void>;
  /** The plans with their features, limits and display fields. */
  planCatalogue(options?: PlanCatalogueOptions): Promise<CataloguePlan[]>;
}

export function planCalls(core: Core): PlanCalls {
  return {
    setPlan: (holder, name, given = {}) => setPlan(core, holder, name, given),
    planCatalogue: (given = {}) => planCatalogue(core, given),
  };
}
