export { record } from '../adapter/record';
export { authorize } from './authorize';
export { loadPerformer, viewerOf } from './context';
export type { LoadPerformerOptions, PerformerContext, ResolverCall } from './context';
export { guardSchema } from './guard-schema';
export type { GuardSchemaOptions } from './guard-schema';
export { allowPublic } from './rule-map';
export type { RuleMap } from './rule-map';
