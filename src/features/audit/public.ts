export type { AuditOptions } from './calls';
export type { AuditEntry } from '../../store/tables/audit-entry';
