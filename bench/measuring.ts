import assert from 'node:assert/strict';

export function percentile(values: readonly number[], fraction: number): number {
  return (
    values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * fraction))] ?? NaN
  );
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);

export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/**
 * The median milliseconds of each contender. They take turns, so that a slow moment of the machine falls on
 * all alike. The first fifth of the rounds only warms up.
 */
export async function race<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => unknown>,
): Promise<Record<Name, number>> {
  const entries = Object.entries<() => unknown>(contenders).map(([name, work]) => ({
    name,
    work,
    times: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { work, times } of round % 2 ? entries.toReversed() : entries) times.push(await timed(work));
  }
  const medians = entries.map(({ name, times }) => [name, median(times.slice(Math.ceil(rounds / 5)))]);
  return Object.fromEntries(medians) as Record<Name, number>;
}

export function memoryInUse(): number {
  assert(globalThis.gc, 'Run node with --expose-gc.');
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
