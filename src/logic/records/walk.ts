import { joinFilters } from './row-filter';
import type { Filter, Rows, Target } from './row-filter';

/** From a row that passes `guard`, to the rows of the stop `to` whose column `toField` equals its `from`. */
export interface Move {
  readonly guard: Filter;
  readonly from: string;
  readonly to: number;
  readonly toField: string;
}

/** Rows that a walk can be at. It remembers them by the value of `field`. */
export interface Stop {
  readonly rows: Rows;
  readonly field: string;
  /** The rows that pass without moving on. */
  readonly goal: Filter;
  readonly moves: readonly Move[];
}

/**
 * Recursion as a search through rows: one passes if moves lead from it to a goal. A cycle in the data
 * therefore ends, and passes nothing by itself. The first stop is the one that is asked about.
 */
export type Walk = readonly Stop[];

function targetsIn(filter: Filter): Target[] {
  if (typeof filter === 'boolean') return [];
  if (filter.type === 'reaches') return [filter.target];
  if (filter.type === 'not') return targetsIn(filter.filter);
  return 'filters' in filter ? filter.filters.flatMap(targetsIn) : [];
}

/** Everything that `next` leads to from `start`, in one step or more. */
export function reachableFrom<Node>(start: Node, next: (node: Node) => Iterable<Node>): Set<Node> {
  const found = new Set(next(start));
  for (const node of found) for (const further of next(node)) found.add(further);
  return found;
}

const beyond = (target: Target): Set<Target> => reachableFrom(target, ({ filter }) => targetsIn(filter));

/** Parts a filter into what holds without the cycle, and the ways into it. */
function split(filter: Filter, cycle: readonly Target[]): Pick<Stop, 'goal' | 'moves'> {
  if (typeof filter === 'boolean' || !targetsIn(filter).some((target) => cycle.includes(target)))
    return { goal: filter, moves: [] };
  if (filter.type === 'reaches') {
    const { from, target } = filter;
    return { goal: false, moves: [{ guard: true, from, to: cycle.indexOf(target), toField: target.field }] };
  }

  const parts = 'filters' in filter ? filter.filters.map((part) => split(part, cycle)) : [];
  const goals = parts.map(({ goal }) => goal);
  if (filter.type === 'anyOf')
    return { goal: joinFilters('anyOf', goals), moves: parts.flatMap(({ moves }) => moves) };

  const [moving, ...others] = parts.filter(({ moves }) => moves.length > 0);
  if (!moving || others.length > 0)
    throw new Error('A filter leads back to itself in a way that no walk can.');
  const guards = parts.filter((part) => part !== moving).map(({ goal }) => goal);
  return {
    goal: joinFilters('allOf', goals),
    moves: moving.moves.map((move) => ({ ...move, guard: joinFilters('allOf', [...guards, move.guard]) })),
  };
}

/** The walk for a target whose filter leads back to it, or undefined if it does not. */
export function walkOf(start: Target): Walk | undefined {
  const reached = beyond(start);
  if (!reached.delete(start)) return undefined;
  const cycle = [start, ...[...reached].filter((target) => beyond(target).has(start))];
  return cycle.map(({ rows, field, filter }) => ({ rows, field, ...split(filter, cycle) }));
}
