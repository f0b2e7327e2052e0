import type { Core } from '../core';

export interface AuditCalls {}

export function auditCalls(_core: Core): AuditCalls {
  return {};
}
