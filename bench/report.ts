/** One line of the report. */
export interface Row {
  readonly work: string;
  readonly result: string;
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

/** A line for a time as a multiple of another. */
export function ratioRow(work: string, time: number, baseline: number): Row {
  return { work, result: `${figure(time / baseline)}× (${duration(time)} against ${duration(baseline)})` };
}

export const countRow = (work: string, value: number): Row => ({ work, result: count(value) });

export const toMarkdown = ({ work, result }: Row): string => `| ${work} | ${result} |`;
