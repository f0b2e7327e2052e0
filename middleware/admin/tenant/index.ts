import type { Terminator } from '../../../src/terminator';
import { AdminConsole } from '../console';
import { onExpress } from '../express';
import { onKoa } from '../koa';
import type { ExpressHandler, ExpressRequest, KoaContext, KoaHandler } from '../peer-types';
import { SETTINGS, toSettings } from './options';
import type { TenantConsoleOptions } from './options';
import { tenantSite } from './site';

interface KoaTenantConsoleOptions extends TenantConsoleOptions<KoaContext, KoaHandler> {
  /** Where it answers, such as `/orgs/:org/access`. Under `koa-mount`, `/`. */
  readonly path: string;
}

/** A console for the admins of the request's tenant, for Express. Mount it with `app.use(path, …)`, after `loadPerformer`. */
export function tenantConsole(
  terminator: Terminator,
  options: TenantConsoleOptions<ExpressRequest, ExpressHandler>,
): ExpressHandler {
  const site = tenantSite(toSettings('tenantConsole()', options));
  return onExpress(new AdminConsole('tenantConsole', site, terminator, options, SETTINGS));
}

/** A console for the admins of the request's tenant, for Koa. Mount it with `app.use(…)`, after `loadPerformer`. */
export function koaTenantConsole(terminator: Terminator, options: KoaTenantConsoleOptions): KoaHandler {
  const site = tenantSite(toSettings('koaTenantConsole()', options));
  return onKoa(
    new AdminConsole('koaTenantConsole', site, terminator, options, [...SETTINGS, 'path']),
    options.path,
  );
}
