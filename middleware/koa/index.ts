export { record } from '../adapter/record';
export { allowPublic, authorize, loadPerformer, viewerOf } from './guards';
export type { AuthorizeOptions, LoadPerformerOptions } from './guards';
export { consumeQuota, type ConsumeQuotaOptions } from './quota';
export { assertRoutesGuarded, listRoutes } from './routes';
export type { AssertRoutesOptions, ListRoutesOptions } from '../route-coverage/report';
export type { RouteInfo } from '../route-coverage/survey';
