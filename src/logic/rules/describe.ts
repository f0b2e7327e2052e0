import { isPlainObject } from '../../base/arguments';
import { isModelClass } from '../records/entity';
import type { Operand } from './operand';
import type { RuleNode } from './rule';

const BUILDERS = { ability: 'hasAbility', role: 'hasRole', plan: 'hasPlan' } as const;

/** Never a value's contents: descriptions end up in logs. */
function describeOperand(operand: Operand): string {
  if (operand.source === 'row') return 'record';
  if (operand.source === 'loader') return operand.loader.name || 'loader';
  const { value } = operand;
  if (isModelClass(value)) return (value as { name: string }).name;
  return typeof value === 'object' ? 'entity' : typeof value;
}

const describeKey = (key: string | symbol): string =>
  typeof key === 'string' ? key : `Op.${String(key.description)}`;

/** A rule in words, much as it was written. */
export function describeRule(rule: RuleNode): string {
  const call = (name: string, parts: readonly string[]): string => `${name}(${parts.join(', ')})`;
  switch (rule.type) {
    case 'signedIn':
      return 'signedIn()';
    case 'holds':
      return call(BUILDERS[rule.kind], [JSON.stringify(rule.name), ...rule.operands.map(describeOperand)]);
    case 'inGroup':
      return call('inGroup', [
        'group' in rule ? `group(${JSON.stringify(rule.group.name)})` : describeOperand(rule.entity),
      ]);
    case 'calculated':
      return call('calculated', [rule.name, ...rule.bindings.map(describeOperand)]);
    case 'matches': {
      const attributes = isPlainObject(rule.conditions)
        ? [`{ ${Reflect.ownKeys(rule.conditions).map(describeKey).join(', ')} }`]
        : [];
      return call('matches', [describeOperand(rule.entity), ...attributes]);
    }
    case 'anyone':
      return 'publicly()';
    case 'related':
      return call('related', [
        describeOperand(rule.entity),
        JSON.stringify(rule.path.join('.')),
        ...(rule.policy ? ['…'] : []),
      ]);
    case 'not':
    case 'publicly':
    case 'siteWide':
      return call(
        rule.type,
        rule.type === 'publicly' && rule.rule.type === 'anyone' ? [] : [describeRule(rule.rule)],
      );
    case 'policy':
      return describeRule(rule.rule);
    default:
      return call(rule.type, rule.rules.map(describeRule));
  }
}
