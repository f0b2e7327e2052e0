import type { Bundle, Inheritance } from '../../src/store/browse/bundles';
import { linkTo } from './links';
import type { Link } from './links';

/** The most links that one picture shows. */
export const MOST_LINKS = 60;

const [BOX, ROW, GAP, MARGIN, LETTER, LONGEST] = [30, 44, 44, 4, 7.3, 30];

/** A box, or without a bundle the place where an arrow crosses a column, so that it runs behind no box. */
interface Spot {
  readonly bundle?: Bundle;
  readonly heirs: Spot[];
  column: number;
  x: number;
  y: number;
  width: number;
}

export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly boxes: readonly (Link & {
    label: string;
    x: number;
    y: number;
    width: number;
    isCurrent: boolean;
  })[];
  readonly arrows: readonly { path: string; words: string; isPartial: boolean }[];
  readonly isCut: boolean;
}

function labelOf({ name }: Bundle): string {
  const letters = Array.from(name);
  return letters.length > LONGEST ? `${letters.slice(0, LONGEST - 1).join('')}…` : name;
}

function spotFor(bundle: Bundle | undefined, column: number): Spot {
  const width = bundle ? Math.ceil(labelOf(bundle).length * LETTER) + 24 : 0;
  return { bundle, heirs: [], column, x: 0, y: 0, width };
}

/** Gives each spot its place, each as nearly level with its heirs as the others in its column allow. */
function place(spots: readonly Spot[]): void {
  let x = MARGIN;
  for (let at = 0; spots.some(({ column }) => column >= at); at++) {
    const column = spots.filter((spot) => spot.column === at);
    for (const spot of column)
      spot.y = spot.heirs.reduce((sum, { y }) => sum + y, 0) / (spot.heirs.length || 1);
    const width = Math.max(0, ...column.map((spot) => spot.width));
    let free = MARGIN + BOX / 2;
    for (const spot of column.sort((a, b) => a.y - b.y)) {
      Object.assign(spot, { x, width, y: Math.max(Math.round(spot.y), free) });
      free = spot.y + ROW;
    }
    x += width + GAP;
  }
}

function pathThrough(route: readonly Spot[]): string {
  return route
    .map(({ x, y, width, bundle }, at) => {
      const from = route[at - 1];
      if (!from) return `M${x + width} ${y}`;
      const curve = `C${x - GAP / 2} ${from.y} ${x - GAP / 2} ${y} ${x - 8} ${y}`;
      return `${curve}H${bundle ? x - 1 : x + width}`;
    })
    .join('');
}

/** Heirs stand to the left of what they inherit. Undefined if nothing inherits anything. */
export function draw(found: readonly Inheritance[], current?: Bundle): Picture | undefined {
  if (found.length === 0) return undefined;
  const named = new Map<string, Spot>();
  const spotOf = (bundle: Bundle): Spot => {
    const key = `${bundle.kind}:${bundle.name}`;
    const spot = named.get(key) ?? spotFor(bundle, 0);
    named.set(key, spot);
    return spot;
  };
  const links = found
    .slice(0, MOST_LINKS)
    .map((link) => ({ ...link, from: spotOf(link.heir), to: spotOf(link.parent) }));
  // No chain is longer than there are links.
  for (let round = links.length; round > 0; round--) {
    for (const { from, to } of links)
      to.column = Math.min(Math.max(to.column, from.column + 1), links.length);
  }

  const routes = links.map(({ from, to, ...link }) => {
    const length = Math.max(0, to.column - from.column - 1);
    const route = [from, ...Array.from({ length }, (_, at) => spotFor(undefined, from.column + at + 1)), to];
    route.forEach((spot, at) => route[at + 1]?.heirs.push(spot));
    return { ...link, route };
  });
  const spots = [...new Set(routes.flatMap(({ route }) => route))];
  place(spots);

  return {
    width: Math.max(...spots.map(({ x, width }) => x + width)) + MARGIN,
    height: Math.max(...spots.map(({ y }) => y)) + BOX / 2 + MARGIN,
    boxes: spots.flatMap(({ bundle, x, y, width }) => {
      if (!bundle) return [];
      const isCurrent = bundle.kind === current?.kind && bundle.name === current.name;
      return { ...linkTo(bundle), label: labelOf(bundle), x, y, width, isCurrent };
    }),
    arrows: routes.map(({ heir, parent, isPartial, route }) => ({
      path: pathThrough(route),
      words: `The ${heir.kind} ${heir.name} inherits the ${parent.kind} ${parent.name}${isPartial ? ' in some tenants' : ''}.`,
      isPartial,
    })),
    isCut: found.length > MOST_LINKS,
  };
}
