import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

export const root = path.resolve(__dirname, '..', '..');
export const read = (file: string) => readFileSync(path.join(root, file), 'utf8');

export const docs = readdirSync(path.join(root, 'docs')).flatMap((name) =>
  name.endsWith('.md') ? `docs/${name}` : [],
);

/** The pages whose TypeScript blocks are one program, which a test runs. Elsewhere each block stands alone. */
export const programs = [
  'README.md',
  'docs/tutorial.md',
  'docs/decisions.md',
  'docs/tokens.md',
  'docs/own-roles.md',
  'docs/nestjs.md',
  'docs/slugs-and-404.md',
  'docs/share-links.md',
];

export const blocksOf = (page: string) =>
  [...read(page).matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, language, code]) => ({ language, code }));

export const codeOf = (page: string, language = 'ts') =>
  blocksOf(page).flatMap((block) => (block.language === language ? block.code : []));
