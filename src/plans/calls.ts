import type { Core } from '../core';

export interface PlanCalls {}

export function planCalls(_core: Core): PlanCalls {
  return {};
}
