import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { root, typeErrors } from '../support/type-check';

jest.setTimeout(180_000);

const read = (file: string) => readFileSync(path.join(root, file), 'utf8');
const docs = readdirSync(path.join(root, 'docs')).flatMap((name) =>
  name.endsWith('.md') ? `docs/${name}` : [],
);
const pages = ['README.md', ...docs];

const examples = pages.flatMap((page) =>
  [...read(page).matchAll(/^```ts\n(.*?)^```$/gms)].map(([, code], at) => [`${page}.${at + 1}.mts`, code]),
);
const globals = { 'globals.d.ts': read('test/docs/globals.d.ts') };
// Declarations change the types of a whole program, so examples with their own are compiled apart.
const standsApart = ([, code]: string[]) => /^declare (module|global)/m.test(code);
const registered = {
  'register.mts': `import 'terminator-authz'; declare module 'terminator-authz' { interface Register { user: User } }`,
};

test('the examples compile', () => {
  const together = examples.filter((example) => !standsApart(example));
  expect(together.length).toBeGreaterThan(30);
  expect(typeErrors({ ...globals, ...registered, ...Object.fromEntries(together) })).toEqual([]);
});

test.each(examples.filter(standsApart))('%s compiles', (name, code) => {
  expect(typeErrors({ ...globals, [name]: code })).toEqual([]);
});

test.each(pages)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (file: string) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const prose = read(page).replace(/^```.*?^```$/gms, '');
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, target, anchor]) => {
    const file = target ? path.join(path.dirname(page), target) : page;
    return !existsSync(path.join(root, file)) || (anchor && !anchorsOf(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README lists every page', () => {
  expect(docs.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});
