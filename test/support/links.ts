import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

const proseOf = (file: string) => readFileSync(file, 'utf8').replace(/^```.*?^```$/gms, '');

const anchorsOf = (file: string) =>
  [...proseOf(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The relative links of a Markdown file that lead to no file, or to no heading in it. */
export function brokenLinks(page: string): string[] {
  return [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
    .filter(([, target, anchor]) => {
      const file = target ? path.join(path.dirname(page), target) : page;
      return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
    })
    .map(([link]) => `${path.basename(page)}: ${link}`);
}
