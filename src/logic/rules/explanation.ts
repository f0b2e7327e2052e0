import type { Finding, Question } from '../access/finding';
import type { Effect, HeldGrant, EntityKey } from '../access/grant';
import { groupAt } from '../access/group';
import type { GroupInfo } from '../access/group';
import type { TargetKind } from '../access/kinds';
import type { WayStep } from '../records/ancestors';
import { describeRule } from './describe';
import type { Outcome } from './evaluate';

/** One grant on the way from the performer to what was asked about. */
export interface PathStep {
  readonly kind: TargetKind;
  readonly name: string;
  /** For a membership, which group it is: two tenants' groups may share a name. */
  readonly group?: GroupInfo;
  readonly effect: Effect;
  readonly on: EntityKey | null;
  readonly tenant: string | null;
  readonly expiresAt: Date | null;
}

/** Why one rule gave its answer. */
export interface Cause {
  /** The rule, in words. */
  readonly rule: string;
  readonly reason:
    | 'granted'
    | 'denied'
    | 'expired'
    | 'missing'
    | 'undefined'
    | 'passed'
    | 'failed'
    | 'not-found'
    | 'unknown'
    | 'other-tenant'
    | 'visitor';
  /** The grants that lead to the grant, denial or expiry. Empty for other reasons. */
  readonly path: readonly PathStep[];
  /** Where the rule held for an ancestor or a related record: the records from that one to the one asked about. */
  readonly way?: readonly WayStep[];
}

/** A decision with its deciding cause. `String(explanation)` and `console.log` print it readably. */
export interface Explanation extends Cause {
  readonly allowed: boolean;
  /** Every rule that had a part in the decision, in the order they ran. */
  readonly causes: readonly Cause[];
  toString(): string;
}

const WORDS: Record<Cause['reason'], string> = {
  granted: 'granted by',
  denied: 'denied by',
  expired: 'a grant has expired in',
  missing: 'no grant gives it',
  undefined: 'that name was never defined',
  passed: 'true',
  failed: 'false',
  'not-found': 'a loader found nothing',
  unknown: 'a value that it compares is missing',
  'other-tenant': "it names a record that is not in the performer's tenant, or cannot be shown to be",
  visitor: 'it needs a performer, and this is a visitor',
};

export function toPathStep({ target, effect, on, tenant, expiresAt }: HeldGrant): PathStep {
  const expiry = Number.isFinite(expiresAt) ? new Date(expiresAt) : null;
  const group = target.address === undefined ? {} : { group: groupAt(target.address) };
  return {
    kind: target.kind,
    name: target.name,
    ...group,
    effect,
    on: on && { ...on },
    tenant,
    expiresAt: expiry,
  };
}

function describeStep({ kind, name, effect, on, tenant, expiresAt }: PathStep): string {
  const words = [effect === 'deny' && 'denial of', kind !== 'ability' && kind, name];
  if (on) words.push(on.id === null ? `on all ${on.type}` : `on ${on.type} ${on.id}`);
  if (tenant !== null) words.push(`in tenant ${tenant}`);
  if (expiresAt) words.push(`until ${expiresAt.toISOString()}`);
  return words.filter(Boolean).join(' ');
}

function describeWay(way: readonly WayStep[], path: readonly PathStep[]): string {
  const words = way.map(({ type, id }, at) => {
    const record = `${type} ${id === '' ? '(new)' : String(id)}`;
    if (at > 0) return `, which ${way[at - 1]?.holdsNext ? 'holds' : 'is related to'} ${record}`;
    const on = path.at(-1)?.on;
    return on?.type === type && on.id === id ? '' : `, for ${record}`;
  });
  return words.join('');
}

function describeCause({ rule, reason, path, way = [] }: Cause): string {
  const route = path.length > 0 ? ` ${['performer', ...path.map(describeStep)].join(' → ')}` : '';
  return `${rule}: ${WORDS[reason]}${route}${describeWay(way, path)}`;
}

function causesOf(
  outcome: Outcome,
  find: (question: Question) => Finding,
  negated = false,
  siteWide = false,
): Cause[] {
  const causes = causesHere(outcome, find, negated, siteWide);
  const { way } = outcome;
  if (!way?.length) return causes;
  // A cause's own way ends at the record that this one starts from.
  return causes.map((cause) => ({ ...cause, way: [...(cause.way?.slice(0, -1) ?? []), ...way] }));
}

function causesHere(
  outcome: Outcome,
  find: (question: Question) => Finding,
  negated: boolean,
  siteWide: boolean,
): Cause[] {
  const { rule, value } = outcome;
  if (outcome.causes) {
    return outcome.causes.flatMap((cause) =>
      causesOf(cause, find, negated !== (rule.type === 'not'), siteWide || rule.type === 'siteWide'),
    );
  }

  const plain = describeRule(rule);
  const words = negated ? `not(${plain})` : siteWide ? `siteWide(${plain})` : plain;
  if (outcome.reason) return [{ rule: words, reason: outcome.reason, path: [] }];
  if (value === undefined) return [{ rule: words, reason: 'not-found', path: [] }];
  const finding = outcome.finding ?? (outcome.question && find(outcome.question));
  if (!finding) return [{ rule: words, reason: value === negated ? 'failed' : 'passed', path: [] }];
  return [{ rule: words, reason: finding.reason, path: finding.path.map(toPathStep) }];
}

/** `find` supplies the paths of rules without an entity, which evaluation answers from a bit set. */
export function toExplanation(outcome: Outcome, find: (question: Question) => Finding): Explanation {
  const allowed = outcome.value === true;
  const causes = causesOf(outcome, find);
  const telling: Cause['reason'][] = allowed ? ['granted'] : ['denied', 'expired', 'not-found', 'unknown'];
  const rank = ({ reason }: Cause): number => [...telling, reason].indexOf(reason);
  const deciding = causes.reduce((best, cause) => (rank(cause) < rank(best) ? cause : best));
  const toString = (): string => [allowed ? 'Allowed' : 'Refused', ...causes.map(describeCause)].join('\n  ');

  return Object.defineProperties(
    { allowed, ...deciding, causes },
    { toString: { value: toString }, [Symbol.for('nodejs.util.inspect.custom')]: { value: toString } },
  );
}
