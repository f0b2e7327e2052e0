export { assertPolicy } from './assert-policy';
export { resetAccess } from './reset-access';

export type { PolicyExpectations } from './assert-policy';
