export { group } from '../../logic/records/group-reference';
export { inGroup } from '../../logic/rules/in-group';

export type { GroupInfo } from '../../logic/access/group';
export type { GroupReference } from '../../logic/records/group-reference';
export type { Member } from './members';
