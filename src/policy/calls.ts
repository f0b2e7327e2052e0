import type { Core } from '../core';
import type { PolicyCalls } from './types';

export type { PolicyCalls };

export function policyCalls(_core: Core): PolicyCalls {
  const pending = () => Promise.reject(new Error('Policy files are not built yet.'));
  return { exportPolicy: pending, importPolicy: pending };
}
