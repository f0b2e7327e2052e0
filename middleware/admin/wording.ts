import type { Effect, Limit, EntityKey } from '../../src/logic/access/grant';
import type { NameKind } from '../../src/base/names';
import { MOST_COUNTED } from '../../src/store/browse/names';
import type { Tally } from '../../src/store/browse/names';
import { linkTo } from './links';
import type { Link } from './links';

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? noun : plural}`;
}

export function timeInWords(time: Date): string {
  return time.toISOString().replace(/T(\d\d:\d\d).*/, ' $1 UTC');
}

export function entityInWords({ type, id }: EntityKey): string {
  return id === null ? `all ${type}` : `${type} ${id}`;
}

export function limitInWords({ amount, per, scope }: Limit): string {
  return `${amount.toLocaleString('en')} ${per ? `a ${per}` : 'in all'}${scope === 'tenant' ? ' per tenant' : ''}`;
}

export function holdersInWords(tally: Tally | undefined): string {
  const parts = (['performer', 'role', 'plan'] as const).flatMap((noun) => {
    const count = tally?.[`${noun}s`] ?? 0;
    if (count > MOST_COUNTED) return `over ${counted(MOST_COUNTED, noun)}`;
    return count > 0 ? counted(count, noun) : [];
  });
  return parts.join(', ');
}

export interface Terms {
  readonly on?: EntityKey | null;
  readonly tenant?: string | null;
  readonly expiresAt?: Date | null;
  readonly limit?: Limit | null;
  readonly source?: string | null;
}

function hasExpired({ expiresAt }: Terms): boolean {
  return expiresAt ? expiresAt.getTime() <= Date.now() : false;
}

export function termsInWords(terms: Terms): string[] {
  const { on, tenant, expiresAt, limit, source } = terms;
  return [
    on && `on ${entityInWords(on)}`,
    tenant && `in tenant ${tenant}`,
    limit && limitInWords(limit),
    expiresAt && `until ${timeInWords(expiresAt)}`,
    source && `given by ${source}`,
  ].filter((words) => typeof words === 'string');
}

/** One grant of a path, as pages show it. */
export interface Step {
  readonly link: Link;
  readonly terms: readonly string[];
  readonly isDenial: boolean;
  readonly isExpired: boolean;
}

export function toStep(
  target: { kind: NameKind | 'group'; name: string },
  grant: Terms & { effect: Effect },
): Step {
  return {
    link: linkTo(target),
    terms: termsInWords(grant),
    isDenial: grant.effect === 'deny',
    isExpired: hasExpired(grant),
  };
}
