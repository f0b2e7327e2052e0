export { pricingTableCss } from '../pricing/pricing-markup';
export { pricingTable } from '../pricing/pricing-table';
export { QuotaExceededError } from '../quotas/quota-exceeded';

export type { CataloguePlan, PlanFeature } from './plan-catalogue';
export type { PricingTableOptions } from '../pricing/pricing-table';
export type { Consumption, Usage } from '../quotas/types';
