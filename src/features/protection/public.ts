export { unchecked } from '../../base/unchecked';
export type { PerformerOption } from './options';
export type { ModelPolicies, ProtectOptions } from './protection';
