export { QuotaExceededError } from '../quotas/quota-exceeded';

export type { CataloguePlan, PlanFeature } from './plan-catalogue';
export type { Consumption, Usage } from '../quotas/types';
