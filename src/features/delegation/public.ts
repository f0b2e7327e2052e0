export type { Grantable } from './types';
