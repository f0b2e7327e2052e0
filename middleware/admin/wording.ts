import type { Effect, Limit, EntityKey } from '../../src/logic/access/grant';
import { HOLDER_KINDS } from '../../src/logic/access/kinds';
import type { PathStep } from '../../src/logic/rules/explanation';
import type { TargetEnd } from '../../src/store/browse/ends';
import { MOST_COUNTED } from '../../src/store/browse/names';
import type { Tally } from '../../src/store/browse/names';
import { href, linkTo, recordParameters } from './links';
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

export function recordLink(record: EntityKey): Link {
  return { text: entityInWords(record), href: href('record', recordParameters(record)) };
}

export function limitInWords({ amount, per, scope }: Limit): string {
  return `${amount.toLocaleString('en')} ${per ? `a ${per}` : 'in all'}${scope === 'tenant' ? ' per tenant' : ''}`;
}

export function holdersInWords(tally: Tally | undefined): string {
  const parts = HOLDER_KINDS.flatMap((noun) => {
    const count = tally?.[noun] ?? 0;
    if (count > MOST_COUNTED) return `over ${counted(MOST_COUNTED, noun)}`;
    if (count === 0) return [];
    return `${tally?.isCut && noun !== 'performer' ? 'at least ' : ''}${counted(count, noun)}`;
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

export interface Term {
  readonly text: string;
  readonly href?: string;
}

function hasExpired({ expiresAt }: Terms): boolean {
  return expiresAt ? expiresAt.getTime() <= Date.now() : false;
}

/** A record leads to its page. */
export function termsInWords(terms: Terms): Term[] {
  const { on, tenant, expiresAt, limit, source } = terms;
  return [
    on && { ...recordLink(on), text: `on ${entityInWords(on)}` },
    tenant && (tenant === '*' ? 'in the tenant named *' : `in tenant ${tenant}`),
    limit && limitInWords(limit),
    expiresAt && `until ${timeInWords(expiresAt)}`,
    source && `given by ${source}`,
  ].flatMap((term) => (term ? (typeof term === 'string' ? { text: term } : term) : []));
}

/** One grant of a path, as pages show it. */
export interface Step {
  readonly link: Link;
  readonly terms: readonly Term[];
  readonly isDenial: boolean;
  readonly isExpired: boolean;
}

export function toStep(target: TargetEnd, grant: Terms & { effect: Effect }): Step {
  return {
    link: linkTo(target),
    terms: termsInWords(grant),
    isDenial: grant.effect === 'deny',
    isExpired: hasExpired(grant),
  };
}

export function stepsOf(path: readonly PathStep[]): Step[] {
  return path.map((step) => toStep(step.group ?? (step as TargetEnd), step));
}
