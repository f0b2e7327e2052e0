export { singleSignOn } from './single-sign-on';
export type { SingleSignOn } from './single-sign-on';
export type { SingleSignOnOptions } from '../../src/identities/accounts';
export type { Identity } from '../../src/identities/identity';
