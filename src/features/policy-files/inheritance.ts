import { show } from '../../base/arguments';
import { isGroup } from './stored-policy';
import type { Problems } from '../notation/problems';

/** The database's trigger enforces the same. This check names the line, and serves a dry run. */
const DEEPEST = 64;

/** A role or plan that holds another, or a group that is in another. Only a link that the file adds has a line. */
export interface Link {
  readonly holder: string;
  readonly target: string;
  readonly line?: number;
}

interface Bundle {
  readonly links: Link[];
  readonly heldBy: Link[];
  /** How many of its links lead to a bundle whose depth is not known yet. */
  waiting: number;
  depth: number;
  deepest?: Link;
}

function lastLine(links: readonly Link[]): number {
  return links.reduce((last, { line = 1 }) => Math.max(last, line), 1);
}

export function checkInheritance(links: readonly Link[], problems: Problems): void {
  const bundles = new Map<string, Bundle>();
  const of = (name: string): Bundle => {
    const bundle = bundles.get(name) ?? { links: [], heldBy: [], waiting: 0, depth: 0 };
    bundles.set(name, bundle);
    return bundle;
  };
  for (const link of links) {
    of(link.holder).waiting = of(link.holder).links.push(link);
    of(link.target).heldBy.push(link);
  }

  const settled = [...bundles.values()].filter(({ waiting }) => waiting === 0);
  for (const { heldBy, depth } of settled) {
    for (const link of heldBy) {
      const holder = of(link.holder);
      if (depth >= holder.depth) [holder.depth, holder.deepest] = [depth + 1, link];
      if (--holder.waiting === 0) settled.push(holder);
    }
  }

  const tooDeep = settled.find(({ depth }) => depth > DEEPEST)?.deepest;
  if (tooDeep) {
    const chain: Link[] = [];
    for (let link: Link | undefined = tooDeep; link; link = of(link.target).deepest) chain.push(link);
    problems.add(
      lastLine(chain),
      `${isGroup(tooDeep.holder) ? 'Nesting above' : 'Inheritance below'} ${show(tooDeep.holder)} would be more than ${DEEPEST} levels deep. Flatten it.`,
    );
  }

  // What never settled leads into a cycle.
  const isStuck = ({ target }: Link): boolean => of(target).waiting > 0;
  const walked = new Set<Link>();
  let link = links.find(isStuck);
  for (; link && !walked.has(link); link = of(link.target).links.find(isStuck)) walked.add(link);
  if (!link) return;
  const cycle = [...walked].slice([...walked].indexOf(link));
  const names = cycle.slice(0, 10).map(({ target }) => show(target));
  problems.add(
    lastLine(cycle),
    `${show(link.holder)} would ${isGroup(link.holder) ? 'be a member of' : 'inherit from'} itself, through ${names.join(', ')}. Remove a link of that cycle.`,
  );
}
