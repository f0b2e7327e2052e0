export { adminConsole } from './express';
export { koaAdminConsole } from './koa';
export type { PerformerLabel, PerformerLabels } from './directory';
export type { ConsoleOptions } from './options';
