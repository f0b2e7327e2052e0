export { adminConsole } from './express';
export { koaAdminConsole } from './koa';
export type { PerformerLabel, PerformerLabels } from './directory';
export type { ConsoleOptions } from './options';
export { koaTenantConsole, tenantConsole } from './tenant';
export type { TenantConsoleOptions } from './tenant/options';
