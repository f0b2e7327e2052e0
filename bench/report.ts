/** One line of the report. A line without a target is there for comparison. */
export interface Row {
  readonly work: string;
  readonly result: string;
  readonly target?: string;
  readonly met?: boolean;
}

/** A part of the benchmark. It gets an empty database, and the data file if one was named. */
export type Measure = (url: string, file?: string) => Promise<Row[]>;

export const figure = (value: number): string =>
  value.toLocaleString('en', { maximumSignificantDigits: value < 1000 ? 3 : 2 });

export const count = (value: number): string => value.toLocaleString('en');

export function duration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${figure(milliseconds / 1000)} s`;
  if (milliseconds >= 1) return `${figure(milliseconds)} ms`;
  return milliseconds >= 0.001 ? `${figure(milliseconds * 1e3)} µs` : `${figure(milliseconds * 1e6)} ns`;
}

/** A line for a time that may be at most `most` times another. */
export function withinFactor(work: string, time: number, baseline: number, most: number): Row {
  return {
    work,
    result: `${figure(time / baseline)}× (${duration(time)} against ${duration(baseline)})`,
    target: `at most ${most}×`,
    met: time / baseline <= most,
  };
}

export function toMarkdown({ work, result, target, met }: Row): string {
  return `| ${work} | ${result} | ${target ? `${target}: ${met ? 'met' : '**missed**'}` : ''} |`;
}
