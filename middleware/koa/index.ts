export { record } from '../record';
export { allowPublic, authorize, loadPerformer } from './guards';
export type { AuthorizeOptions, LoadPerformerOptions } from './guards';
