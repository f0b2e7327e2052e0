export { singleSignOn } from './single-sign-on';
export type { SingleSignOn } from './single-sign-on';
export type { SingleSignOnOptions } from '../../src/features/identities/accounts';
export type { Identity } from '../../src/features/identities/identity';
