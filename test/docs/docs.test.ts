import { readdirSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { brokenLinks } from '../support/links';
import { compile, typeErrors } from '../support/type-check';
import { codeOf, docs, programs, read, root } from './pages';

const pages = ['README.md', ...docs];

const examples = pages.flatMap((page) => {
  const blocks = programs.includes(page) ? [codeOf(page).join('\n')] : codeOf(page);
  return blocks.map((code, at) => [`${page}.${at + 1}.mts`, code]);
});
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

test('every link leads somewhere', () => {
  expect(pages.flatMap((page) => brokenLinks(path.join(root, page)))).toEqual([]);
});

test('the README lists every page', () => {
  expect(docs.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

const found = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, name]) => name);
const sorted = (names: string[]) => [...new Set(names)].sort();

test('the API index has exactly the exports, and the members of the instance and the viewers', () => {
  const entries = Object.entries<{ types?: string }>(JSON.parse(read('package.json')).exports)
    .filter(([, { types }]) => types)
    .map(([subpath]) => path.posix.join('terminator-authz', subpath));
  const { program, files } = compile(
    Object.fromEntries(entries.map((entry, at) => [`entry-${at}.mts`, `export * from '${entry}';`])),
  );
  const checker = program.getTypeChecker();
  const exported = files.map((file) => checker.getExportsOfModule(checker.getSymbolAtLocation(file)!));
  const namesOf = (symbols: ts.Symbol[]) => sorted(symbols.map(({ name }) => name));
  const membersOf = (type: string) => {
    const symbol = checker.getAliasedSymbol(exported[0].find(({ name }) => name === type)!);
    return namesOf(checker.getDeclaredTypeOfSymbol(symbol).getProperties());
  };

  const indexed = read('docs/api.md')
    .split(/^## /m)
    .slice(1)
    .flatMap((section) => {
      const [heading, ...body] = section.split('\n');
      return found(heading, /`(.+?)`/g).map((title) => [title, sorted(found(body.join('\n'), /`(\w+)`/g))]);
    });
  expect(Object.fromEntries(indexed)).toEqual({
    ...Object.fromEntries(entries.map((entry, at) => [entry, namesOf(exported[at])])),
    Terminator: membersOf('Terminator'),
    Viewer: membersOf('Viewer'),
    LoadedPerformer: membersOf('LoadedPerformer').filter((name) => !membersOf('Viewer').includes(name)),
  });
});

test('the page of errors has exactly the codes in the source', () => {
  const source = ['src', 'middleware', 'models']
    .flatMap((folder) =>
      readdirSync(path.join(root, folder), { recursive: true, encoding: 'utf8' })
        .filter((name) => /\.tsx?$/.test(name))
        .map((name) => read(path.join(folder, name))),
    )
    .join('\n')
    // Comparisons may be with the codes of other packages.
    .replace(/[=!]== '\w+'/g, '');
  const codes = [
    ...found(source, /'([A-Z]+(?:_[A-Z]+)+)'/g),
    ...found(source, /(?:Error\(|super\(|\bcode(?::| =))\s*'([A-Z]+)'/g),
  ];
  const firstColumn = found(read('docs/errors.md'), /^\|(.*?)\|/gm).join();
  expect(sorted(found(firstColumn, /`(\w+)`/g))).toEqual(sorted(codes));
});
