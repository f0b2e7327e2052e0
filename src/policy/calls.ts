import type { Core } from '../core';

export interface PolicyCalls {}

export function policyCalls(_core: Core): PolicyCalls {
  return {};
}
