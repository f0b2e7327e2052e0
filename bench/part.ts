// Runs one part of the benchmark, and prints its lines.
import { createRequire } from 'node:module';
import { toMarkdown } from './report';
import type { Measure } from './report';

const [part = '', file] = process.argv.slice(2);
const { measure } = createRequire(__filename)(`./${part}`) as { measure: Measure };

void measure(process.env.DATABASE_URL ?? '', file).then((rows) => {
  for (const row of rows) console.log(toMarkdown(row));
});
