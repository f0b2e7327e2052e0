// Copies the files of public/ into embedded.json: run `npm run assets` after changing one.
// An app that bundles the library takes along only what is imported, so the console reads no file at run time.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const folder = new URL('public/', import.meta.url);
const files = readdirSync(folder)
  .sort()
  .map((name) => [name, readFileSync(new URL(name, folder), 'utf8').replaceAll('\r\n', '\n')]);

writeFileSync(
  new URL('embedded.json', import.meta.url),
  `${JSON.stringify(Object.fromEntries(files), null, 2)}\n`,
);
