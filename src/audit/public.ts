export type { AuditOptions } from './calls';
export type { AuditEntry } from './entry';
