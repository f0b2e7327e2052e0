import { RuleError } from '../../base/errors';
import { isBuiltIn, SIGNED_IN } from '../access/group';
import { NamedGroup } from '../records/group-reference';
import type { GroupReference } from '../records/group-reference';
import type { EntitySource } from './builders';
import { toEntityOperand } from './operand';
import { build } from './rule';
import type { Rule } from './rule';

/**
 * The performer is in the group, directly or through others. Given a record, a loader or a policy's argument,
 * it asks about that record's group, in lists too.
 */
export function inGroup(group: GroupReference | EntitySource, ...extra: []): Rule {
  if ((extra as unknown[]).length > 0)
    throw new RuleError('inGroup() was given too many arguments. Write one rule for each group.');
  if (typeof group === 'string') throw new RuleError('inGroup() takes no name. Write inGroup(group(name)).');
  const which = group instanceof NamedGroup ? group.which : { of: group };
  if ('of' in which) return build({ type: 'inGroup', entity: toEntityOperand('inGroup()', which.of) });
  if (isBuiltIn(which.info))
    return build({ type: which.info.name === SIGNED_IN.name ? 'signedIn' : 'anyone' });
  return build({ type: 'inGroup', group: which.info });
}
