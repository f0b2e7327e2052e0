export { pricingTableCss } from './pricing-markup';
export { pricingTable } from './pricing-table';
export type { PricingTableOptions } from './pricing-table';
