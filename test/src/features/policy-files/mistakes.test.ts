import { FILE_LIMITS } from '../../../../src/features/policy-files/limits';
import { problemsOf, summary } from './schemas';
import { useWorkspace } from './workspace';

const app = useWorkspace();
const run = (file: string) => app.terminator.importPolicy(file);
const warningsOf = async (file: string) =>
  (await run(file)).warnings.map(({ line, message }) => `${line}: ${message}`);

beforeEach(async () => {
  await app.terminator.define({ abilities: ['read'], roles: { editor: {} } });
  await app.terminator.grant(await app.terminator.performer('zoë'), 'read', { tenant: 'Köln' });
});
afterEach(() => jest.restoreAllMocks());

test.each([
  [
    'performer:ada,role:editor',
    /^3: "performer:ada" is a new performer, linked to no user.*user:COLUMN=VALUE/,
  ],
  ['user:id=1,ability:read,dcos:5', /^3: There is no table "dcos". Did you mean "docs"\?/],
  ['user:id=1,ability:read,docs/5', /^3: .*Did you mean "docs:5"\?/],
  ['user:id=1,ability:read,docs#5', /^3: .*Did you mean "docs:5"\?/],
  ['user:id=1,ability:read,files:*', /^3: The id "\*" does not mean "all"/],
  ['user:id=1,ability:read,,*', /^3: The tenant "\*" .* does not mean "all"/],
  ['performer:a; user:id=2,role:editor', /^3: .*seems to hold a second/],
  ['user:id=1,ability:a.* ability:b.*', /^3: .*seems to hold a second/],
  [
    `performer:${'zoë'.normalize('NFD')},role:editor`,
    /^3: The performer .* differs from it in its Unicode form/,
  ],
  [
    `user:id=1,role:editor,,${'Köln'.normalize('NFD')}`,
    /^3: The tenant .* differs from it in its Unicode form/,
  ],
  [`user:id=1,role:editor,,${'Zürich'.normalize('NFD')}`, /^3: The tenant .* keyboards do not type/],
])('the row %s is imported with a warning, the first time only', async (row, warning) => {
  const file = `holder,target,on,tenant\nperformer:zoë,role:editor,docs:1,Köln\n${row}\n`;
  const warnings = await warningsOf(file);
  expect(warnings).toContainEqual(expect.stringMatching(warning));
  expect(warnings.filter((each) => !each.startsWith('3: '))).toEqual([]);
  expect(await warningsOf(file)).toEqual([]);
});

test.each([
  ['version: 1\nabilities:\n  - a\n   - b\n', /^3: .*A name does not span lines/],
  [
    'version: 2\ngroups:\n  g:\n    members:\n      - performer:a\n        - performer:b\n',
    /^5: .*does not span lines/,
  ],
  [
    'version: 1\nperformers:\n  - identifier: a\n    grants:\n      - ability:a.*\n       - ability:b.*\n',
    /^5: .*does not span lines/,
  ],
  ['{"version": 1,\n"abilities": ["a",\n]}', /^3: .*no comma after the last item/],
  ['{"version": 1,\n// why\n"abilities": []}', /^2: .*JSON has no comments/],
  ['{"version": 1, "abilities": [“a”]}', /^1: .*straight double quotes/],
  ['g, alice, admin\np, admin, data, read\n', /^1: .*Casbin's.*docs\/coming-from.md/],
  ['version: 1\nroles:\n  a:\n    <<: read\n', /^4: "<<" merges mappings/],
])('%j is refused with its cause', async (file, cause) => {
  expect(await problemsOf(run(file))).toEqual([expect.stringMatching(cause)]);
});

test('a user whose address is in another Unicode form is not matched, and the refusal says why', async () => {
  await app.User.create({ email: 'zoë@example.com' });
  const file = 'holder,target\nuser:email=zoë@example.com,role:editor\n';
  expect(await problemsOf(run(file.normalize('NFD')))).toEqual([
    expect.stringContaining('another Unicode form'),
  ]);
  expect((await run(file)).changes).toHaveLength(1);
});

test('a display name may span lines', async () => {
  const { changes } = await run('version: 1\nroles:\n  a:\n    name: One\n      two\n');
  expect(changes).toMatchObject([{ after: { name: 'One two' } }]);
});

test('YAML is read on one line, and with merged mappings whose own keys win', async () => {
  expect(summary(await run('# Roles\n{version: 1, roles: {a: {}}}'))).toEqual(['add role a']);
  const merged = await run(
    'version: 1\nroles:\n  b: &b {name: B, abilities: [read]}\n  c:\n    name: C\n    <<: *b\n',
  );
  expect(summary(merged)).toContain('add role:c ability:read');
  expect(merged.changes).toContainEqual(
    expect.objectContaining({ identifier: 'c', after: { name: 'C', display: null } }),
  );
});

test('too many rows are refused before any is read, and comments and notes do not count', async () => {
  jest.replaceProperty(FILE_LIMITS as any, 'grants', 2);
  const file =
    'holder,target,note\n# role:a\n\nuser:id=1,role:editor,"was\nrole:b"\nuser:id=2,role:editor,\n';
  expect((await run(file)).changes).toHaveLength(2);
  expect(await problemsOf(run(`${file}user:id=3,role:editor,a"b\n`))).toEqual([
    expect.stringMatching(/^7: .*more than 2 grants/),
  ]);
});
