import type { Core } from '../instance/core';
import { exportPolicy } from './export';
import { importPolicy } from './import';
import type { PolicyCalls } from './types';

export type { PolicyCalls };

export function policyCalls(core: Core): PolicyCalls {
  return {
    exportPolicy: (options = {}) => exportPolicy(core, options),
    importPolicy: (source, options = {}) => importPolicy(core, source, options),
  };
}
