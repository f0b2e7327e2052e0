import type { Limit } from '../../logic/access/grant';
import {
  checkFunction,
  checkOptions,
  checkText,
  isPlainObject,
  show,
  suggestion,
} from '../../base/arguments';
import { InvalidArgumentError, UnknownNameError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import type { PlanName } from '../../base/names';
import type { CataloguePlan, PlanFeature } from '../plans/plan-catalogue';
import { PRICING_TEMPLATE } from './pricing-markup';

const LABELS = {
  caption: 'Plans',
  feature: 'Feature',
  highlight: 'Recommended',
  current: 'Your plan',
  included: 'Included',
  excluded: 'Not included',
  unlimited: 'Unlimited',
};

export interface PricingTableOptions {
  /** The plan to draw attention to. */
  readonly highlight?: PlanName | undefined;
  /** The visitor's plan, or `performer.plans`: those that another of them inherits are not marked. */
  readonly current?: PlanName | readonly PlanName[] | null | undefined;
  /** A link under a plan, or none. Its address must be relative, `http`, `https` or `mailto`. */
  readonly link?: (
    plan: CataloguePlan,
    isCurrent: boolean,
  ) => { href: string; text: string } | null | undefined;
  /** For numbers and prices: `en` by default. */
  readonly locale?: string | undefined;
  /** Other words, or another language. */
  readonly labels?: Readonly<Partial<typeof LABELS>>;
  /** Words a limit, instead of "100 a month". */
  readonly formatLimit?: (limit: Limit, feature: PlanFeature) => string;
}

let render: ((view: object) => string) | undefined;

function compile(): (view: object) => string {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- apps without a pricing page never load it
  const { Eta } = require('eta') as typeof import('eta');
  const eta = new Eta({ autoEscape: true });
  const template = eta.compile(PRICING_TEMPLATE);
  return (view) => eta.render(template, view);
}

function checkCatalogue(catalogue: unknown): void {
  const isPlan = (plan: unknown): boolean =>
    isPlainObject(plan) && isPlainObject(plan.display) && [plan.features, plan.inherits].every(Array.isArray);
  if (!Array.isArray(catalogue) || !catalogue.every(isPlan)) {
    throw new InvalidArgumentError(
      `pricingTable() takes the result of planCatalogue(), but got ${show(catalogue)}.`,
    );
  }
}

function numberFormat(locale: string, options?: Intl.NumberFormatOptions): Intl.NumberFormat {
  try {
    return new Intl.NumberFormat(locale, options);
  } catch {
    throw new InvalidArgumentError(
      options
        ? `A plan's currency must be a code like "USD", but is ${show(options.currency)}.`
        : `The locale must be a language tag like "en-GB", but is ${show(locale)}.`,
    );
  }
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

function priceOf({ price, currency }: CataloguePlan['display'], locale: string): string {
  if (typeof price !== 'number') return textOf(price);
  if (typeof currency !== 'string') return numberFormat(locale).format(price);
  const digits = Number.isInteger(price) ? { minimumFractionDigits: 0 } : {};
  return numberFormat(locale, { style: 'currency', currency, ...digits }).format(price);
}

/** Escaping does not disarm `javascript:`. */
function checkLink(link: { href: string; text: string }): object {
  checkOptions('a link', link, ['href', 'text']);
  const href = checkText("A link's href", link.href, LIMITS.display);
  const base = 'https://relative.invalid';
  if (!URL.canParse(href, base) || !['http:', 'https:', 'mailto:'].includes(new URL(href, base).protocol)) {
    throw new InvalidArgumentError(`A link must be relative, http, https or mailto, but is ${show(href)}.`);
  }
  return { href, text: checkText("A link's text", link.text, LIMITS.prose) };
}

function currentPlans(catalogue: readonly CataloguePlan[], current: unknown): Set<CataloguePlan> {
  const names = new Set([current ?? []].flat().map((name) => checkText('The current plan', name)));
  const held = catalogue.filter(({ identifier }) => names.has(identifier));
  const inherited = new Set(held.flatMap(({ inherits }) => inherits));
  return new Set(held.filter(({ identifier }) => !inherited.has(identifier)));
}

/** Each feature with what every plan gives of it. Those that most plans have come first. */
function featureRows(
  catalogue: readonly CataloguePlan[],
): { name: string; byPlan: Map<number, PlanFeature> }[] {
  const rows = new Map<string, { name: string; byPlan: Map<number, PlanFeature> }>();
  catalogue.forEach(({ features }, column) => {
    for (const feature of features) {
      const row = rows.get(feature.identifier) ?? {
        name: feature.name,
        byPlan: new Map<number, PlanFeature>(),
      };
      row.byPlan.set(column, feature);
      rows.set(feature.identifier, row);
    }
  });
  return [...rows.values()].sort((a, b) => b.byPlan.size - a.byPlan.size);
}

/**
 * A plan catalogue as an HTML table, with all text escaped and no script or inline style. It shows a plan's
 * `price`, `currency`, `period` and `description` from its display fields. Style it with `pricingTableCss`.
 */
export function pricingTable(catalogue: readonly CataloguePlan[], options: PricingTableOptions = {}): string {
  checkCatalogue(catalogue);
  checkOptions('pricingTable()', options, [
    'highlight',
    'current',
    'link',
    'locale',
    'labels',
    'formatLimit',
  ]);
  const { highlight, link, locale = 'en', labels: ownLabels = {} } = options;
  checkOptions('the labels', ownLabels, Object.keys(LABELS));
  const labels = { ...LABELS, ...ownLabels };
  for (const [key, label] of Object.entries(labels)) checkText(`The label "${key}"`, label, LIMITS.prose);

  const numbers = numberFormat(locale);
  const {
    formatLimit = ({ amount, per, scope }: Limit) =>
      `${numbers.format(amount)}${per ? ` a ${per}` : ''}${scope === 'tenant' ? ', shared' : ''}`,
  } = options;
  checkFunction('The option "formatLimit"', formatLimit);
  if (link !== undefined) checkFunction('The option "link"', link);
  const names = catalogue.map(({ identifier }) => identifier);
  if (highlight !== undefined && !names.includes(checkText('The plan to highlight', highlight))) {
    throw new UnknownNameError(
      `The plan to highlight, ${show(highlight)}, is not in the catalogue.${suggestion(highlight, names)}`,
    );
  }

  const current = currentPlans(catalogue, options.current);
  const plans = catalogue.map((plan) => {
    const isCurrent = current.has(plan);
    const states = [
      ...(plan.identifier === highlight ? (['highlight'] as const) : []),
      ...(isCurrent ? (['current'] as const) : []),
    ];
    const ownLink = link?.(plan, isCurrent);
    return {
      name: plan.name,
      price: priceOf(plan.display, locale),
      period: textOf(plan.display.period),
      description: textOf(plan.display.description),
      isCurrent,
      classes: ['plan', ...states].map((state) => `pricing-${state}`).join(' '),
      badges: states.map((state) => labels[state]),
      link: ownLink && checkLink(ownLink),
    };
  });

  const rows = featureRows(catalogue).map(({ name, byPlan }) => {
    const isMetered = [...byPlan.values()].some(({ limit }) => limit?.amount);
    const cellOf = (feature: PlanFeature | undefined): object => {
      if (!feature || feature.limit?.amount === 0) return { mark: 'no', text: labels.excluded };
      if (feature.limit) return { text: formatLimit(feature.limit, feature) };
      return isMetered ? { text: labels.unlimited } : { mark: 'yes', text: labels.included };
    };
    return { name, cells: plans.map(({ classes }, column) => ({ classes, ...cellOf(byPlan.get(column)) })) };
  });
  return (render ??= compile())({ labels, plans, rows });
}
