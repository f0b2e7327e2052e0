export { pricingTableCss } from './pricing-markup';
export { pricingTable } from './pricing-table';
export { QuotaExceededError } from './quota-exceeded';

export type { CataloguePlan, PlanFeature } from './plan-catalogue';
export type { PricingTableOptions } from './pricing-table';
export type { Consumption, Usage } from './types';
