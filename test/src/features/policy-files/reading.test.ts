import { encode } from 'iconv-lite';
import { PolicyFileError } from 'terminator-authz';
import { parseDate } from '../../../../src/features/notation/notation';
import { readFile } from '../../../../src/features/policy-files/read-file';

/** What a file says, without the lines that say it. */
function read(source: string | Buffer, options = {}): any {
  const { problems, definitions, grants } = readFile(source, options);
  problems.throwIfAny();
  const said = { abilities: [...definitions.ability.keys()], roles: [...definitions.role], grants };
  return JSON.parse(JSON.stringify(said, (key, value) => (key === 'line' ? undefined : value)));
}

function refusal(source: string | Buffer, options = {}): string {
  try {
    read(source, options);
  } catch (error) {
    if (error instanceof PolicyFileError) return error.message.split('\n')[1];
    throw error;
  }
  return 'The file was read.';
}

const CSV =
  'holder,target,tenant,expires_at\nperformer:José,role:admin,Café,2030-03-25\nrole:admin,ability:read,,\n';
const YAML = 'version: 1\nroles:\n  rédacteur:\n    abilities:\n      - read\n';
const JSON_TEXT = '{\n"version": 1,\n"roles": {"rédacteur": {"abilities": ["read"]}}\n}\n';

describe.each([
  ['CSV', CSV],
  ['YAML', YAML],
  ['JSON', JSON_TEXT],
])('%s reads the same', (_, text) => {
  it.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'windows-1252'])(
    'in %s, with or without a mark',
    (encoding) => {
      expect(JSON.stringify(read(text))).toContain('é');
      for (const addBOM of [true, false])
        expect(read(encode(text, encoding, { addBOM }))).toEqual(read(text));
    },
  );

  it.each(['\r\n', '\r', '  \n', '\n\n'])('with %j for a line end', (end) => {
    expect(read(text.replaceAll('\n', end))).toEqual(read(text));
  });
});

describe('a table', () => {
  it('holds these grants', () => {
    expect(read(CSV).grants).toMatchObject([
      {
        holder: { identifier: 'José' },
        target: { kind: 'role', name: 'admin' },
        tenant: 'Café',
        terms: { expiresAt: '2030-03-25T00:00:00Z' },
      },
      { holder: { kind: 'role', name: 'admin' }, target: { kind: 'ability', name: 'read' }, tenant: null },
    ]);
  });

  it.each([
    ['semicolons', CSV.replaceAll(',', ';')],
    ['tabs', CSV.replaceAll(',', '\t')],
    ['a separator hint', `sep=;\n${CSV.replaceAll(',', ';')}`],
    ['other headers', CSV.replace(/.*/, 'HOLDER,Target, Tenant ,Expires At')],
    ['another order', CSV.replace(/.+/g, (line) => line.split(',').reverse().join())],
    ['stray spaces', CSV.replaceAll(',', ' , ').replaceAll(':', ': ')],
    ['quotes', CSV.replace(/[^,\n]+/g, '"$&"')],
    ['empty rows and columns', CSV.replaceAll('\n', ',,\n,,,\n')],
    ['a title', `Access review, 2030\n\n${CSV}`],
    ['a comment and a second header', `${CSV}# checked\nholder,target,tenant,expires_at\n`],
    ['a column of remarks', CSV.replaceAll('\n', ',Remarks\n')],
    ['a date that has one meaning', CSV.replace('2030-03-25', '25.03.2030')],
  ])('reads the same with %s', (_, text) => {
    expect(read(text)).toEqual(read(CSV));
  });

  it('is read in a code page that is named, and refused in one that is not', () => {
    const bytes = encode('holder,target\nperformer:Дмитрий,role:admin\n', 'windows-1251');
    expect(read(bytes, { encoding: 'windows-1251' }).grants[0].holder.identifier).toBe('Дмитрий');
    expect(refusal(bytes)).toMatch(/^Line 2: The file is not UTF-8/);
  });

  it.each([
    [CSV.replace('tenant', 'tennant'), /^Line 1: Unknown column "tennant". Did you mean "tenant"/],
    [CSV.replace('2030-03-25', '03/04/2030'), /^Line 2: The date "03\/04\/2030" is ambiguous/],
    [CSV.replace('2030-03-25', '2030-02-30'), /^Line 2: "2030-02-30" is not a date/],
    [CSV.replace('Café', 'NULL'), /^Line 2: "NULL" looks like .* a missing/],
    [CSV.replace('Café', '1.23E+15'), /^Line 2: .* rounded value/],
    [CSV.replace('performer:José', '#N/A'), /^Line 2: "#N\/A" looks like/],
    [CSV.replace('José', 'José\u00a0M'), /^Line 2: .*José\\u00a0M.* no-break space/],
    [CSV.replace('Café', 'Café, Ltd').replace('25', '25,x'), /^Line 2: .* under no column/],
    [CSV.replace('Café', '"Café'), /^Line 2: A double quote opens a cell/],
    [CSV.replace('Café', 'Ca\0fé'), /^Line 2: .* NUL/],
    [CSV.slice(0, CSV.indexOf(',Café')), /^Line 2: .* cut off/],
    [`performer:a,role:b\n${CSV}`, /^Line 1: This grant is above the header/],
    [Buffer.from('504b03041400', 'hex'), /^Line 1: This is a workbook/],
    ['\n', /^Line 1: The file is empty/],
  ])('is refused where it could be misread (%#)', (text, message) => {
    expect(refusal(text)).toMatch(message);
  });
});

describe('a document', () => {
  it.each(['no', '007', '1e3', '0x1F', '1.10', '2030-01-01', '12345678901234567890'])(
    'keeps the name %s',
    (name) => {
      expect(read(`version: 1\nabilities:\n  - ${name}\n`).abilities).toEqual([name]);
      expect(read(`version: 1\nroles: { ${name}: }\n`).roles).toEqual([[name, {}]]);
    },
  );

  it('keeps every digit of a number in JSON', () => {
    const grant = '{"target": "role:a", "tenant": 9007199254740993}';
    expect(read(`{"version": 1, "roles": {"b": {"grants": [${grant}]}}}`).grants[0].tenant).toBe(
      '9007199254740993',
    );
  });

  it('may repeat a list by an alias', () => {
    const { grants } = read(
      'version: 1\nroles:\n  a: { abilities: &both [x, y] }\n  b: { abilities: *both }\n',
    );
    expect(grants.map(({ holder, target }) => holder.name + target.name)).toEqual(['ax', 'ay', 'bx', 'by']);
  });

  it.each([
    ['roles: {}', /^Line 1: .*"version: 2"/],
    ['version: 3', /^Line 1: .*later terminator-authz/],
    [YAML.replace('abilities', 'abilitys'), /^Line 4: Unknown key "abilitys". Did you mean "abilities"/],
    [`${YAML}  rédacteur: {}\n`, /^Line 6: The key "rédacteur" is already on line 3/],
    [YAML.replace('read', '*'), /^Line 5: .*needs quotes/],
    [YAML.replace('read', '!!js/function x'), /^Line 5: This is not valid YAML/],
    [YAML.replace(': 1', ':\u00a01'), /^Line 1: .*no-break space/],
    [`${YAML}    grants:\n      - target: ability:read\n        tenant:\n`, /^Line 8: "tenant" is empty/],
    [`${YAML}---\n${YAML}`, /^Line 6: A second YAML document/],
    [`\`\`\`yaml\n${YAML}\`\`\`\n`, /^Line 1: .*Markdown/],
    [JSON_TEXT.replace('"read"', 'null'), /^Line 3: .* is empty or null/],
    [JSON_TEXT.replace('"read"', '"a\\u0000"'), /^Line 3: .*NUL/],
    [JSON_TEXT.replace('"read"', '"a\\ud800"'), /^Line 3: .*half a surrogate/],
    [JSON_TEXT.replace('"read"', '"read",'), /^Line 3: This is not valid JSON/],
    [`// Roles\n${JSON_TEXT}`, /^Line 1: This is not valid JSON/],
  ])('is refused with the line and the cause (%#)', (text, message) => {
    expect(refusal(text)).toMatch(message);
  });
});

describe('a file past a limit is refused in a short message', () => {
  const huge = 'x'.repeat(10_000_000);
  const bomb = Array.from({ length: 12 }, (_, at) => `a${at + 1}: &a${at + 1} [${`*a${at},`.repeat(9)}]`);

  it.each([
    ['a name in YAML', () => YAML.replace('read', huge), 'longer than 255'],
    ['a name in JSON', () => JSON_TEXT.replace('read', huge), 'longer than 255'],
    ['a key', () => JSON_TEXT.replace('abilities', huge), 'Unknown key'],
    ['a cell', () => CSV.replace('Café', huge), '32,000 characters on one line'],
    ['spaces', () => `${' '.repeat(1_000_000)}${'\n'.repeat(1_000_000)}x`, 'not a policy file'],
    ['JSON nesting', () => `{"a":${'['.repeat(1_000_000)}`, '64 levels'],
    ['YAML flow nesting', () => `version: ${'['.repeat(100_000)}`, '64 levels'],
    ['YAML block nesting', () => `version:\n${'- '.repeat(100_000)}x`, '64 levels'],
    ['aliases', () => `version: &a0 1\n${bomb.join('\n')}`, 'repeated by aliases'],
    ['an alias in itself', () => 'version: &a [*a]', 'no anchor before it'],
    ['large YAML in a free style', () => `version: '1'\n#${huge}\n#${huge}`, 'style of an export'],
    ['bytes', () => Buffer.allocUnsafe(200_000_001), '200,000,000 bytes'],
  ])('%s', (_, source, message) => {
    expect(refusal(source())).toMatch(new RegExp(`^Line \\d+: .{0,200}${message}.{0,200}$`));
  });

  it('and reading stops at the thousandth fault', () => {
    expect(() => read(`holder,target\n${'a,b\n'.repeat(5000)}`)).toThrow(/And 980 more\.$/);
  });
});

it.each([
  ['2030-01-31T18:00:00+02:00', '2030-01-31T16:00:00.000Z'],
  ['2030-01-31 18:00:00.5', '2030-01-31T18:00:00.500Z'],
  ['1/31/2030 12:05 AM', '2030-01-31T00:05:00.000Z'],
  ['2 March 2030', '2030-03-02T00:00:00.000Z'],
  ['Mar 2, 2030', '2030-03-02T00:00:00.000Z'],
])('the date %s is %s', (text, moment) => {
  expect(parseDate(text).toISOString()).toBe(moment);
});
