import { readFileSync } from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { PolicyFileError } from 'terminator-authz';
import { parse } from 'yaml';
import schema from '../../../../policy.schema.json';
import { readFile } from '../../../../src/features/policy-files/read-file';
import { populate, useSchemas } from './schemas';
import { useWorkspace } from './workspace';

const fresh = useSchemas();
const validate = new Ajv({ allowUnionTypes: true, strictTypes: true }).compile(schema);

function isRead(document: unknown): boolean {
  try {
    return readFile(JSON.stringify(document), {}).problems.count === 0;
  } catch (error) {
    if (error instanceof PolicyFileError) return false;
    throw error;
  }
}

const VALUES = [
  ...[null, true, 1, -1, 1.5, '', 'x', 'x'.repeat(2001), 'deny', 'never', 'unlimited', '5/day', '2030-01-31'],
  ...[
    'role:member',
    'plan:free',
    'group:a',
    'group:public',
    'ability:a',
    [],
    ['x'],
    ['role:member'],
    {},
    { amount: 5, per: 'day' },
  ],
];
const KEYS = [
  'other',
  'name',
  'display',
  'inherits',
  'on',
  'effect',
  'limit',
  'tenant',
  'source',
  '$schema',
  'covers',
  'members',
  'user',
];

/** Every document that differs from `value` in one place. */
function* mutations(value: any): Generator<[string, unknown]> {
  for (const other of VALUES) yield [` = ${JSON.stringify(other).slice(0, 30)}`, other];
  if (typeof value !== 'object' || value === null) return;
  const put = (key: string, member: unknown) =>
    Array.isArray(value) ? value.with(Number(key), member) : { ...value, [key]: member };
  for (const key of Object.keys(value)) {
    if (!Array.isArray(value)) yield [`/${key} removed`, put(key, undefined)];
    for (const [path, member] of mutations(value[key])) yield [`/${key}${path}`, put(key, member)];
  }
  for (const key of Array.isArray(value) ? [] : KEYS.filter((each) => !(each in value)))
    for (const [path, member] of mutations(null)) yield [`/${key}${path}`, put(key, member)];
}

describe('the JSON Schema', () => {
  let terminator: any;
  beforeAll(async () => {
    terminator = await fresh();
    await populate(terminator);
  });

  it('is satisfied by every export', async () => {
    for (const format of ['yaml', 'json']) {
      for (const definitionsOnly of [true, false]) {
        validate(parse(await terminator.exportPolicy({ format, definitionsOnly })));
        expect(validate.errors).toBeNull();
      }
    }
  });

  it.each(['this release', 'the stored one with groups'])(
    'agrees with the reader about every small change to an export of %s',
    async (which) => {
      const text =
        which === 'this release'
          ? await terminator.exportPolicy({ format: 'json' })
          : readFileSync(path.join(__dirname, '../../../stored/version-2/policy.json'), 'utf8');
      const verdicts = { true: 0, false: 0 };
      const disagreements = [];
      for (const [path, changed] of mutations(JSON.parse(text))) {
        const isValid = validate(JSON.parse(JSON.stringify(changed)));
        verdicts[`${isValid}`]++;
        if (isValid !== isRead(changed)) disagreements.push(`${path}: the schema says ${isValid}`);
      }
      expect(disagreements).toEqual([]);
      expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(500);
    },
    120_000,
  );
});

describe('the manual', () => {
  const app = useWorkspace();

  it('has examples that are imported without a warning, and whose YAML satisfies the schema', async () => {
    const manual = readFileSync(path.join(__dirname, '../../../../docs/policy-files.md'), 'utf8');
    await app.terminator.define({ roles: { member: {} } });
    await app.sql('CREATE TABLE posts (id integer PRIMARY KEY)');

    const counts = [];
    for (const [, format, text] of manual.matchAll(/```(yaml|csv)\n([^`]*)/g)) {
      if (format === 'yaml') expect(validate(parse(text))).toBe(true);
      const { changes, warnings } = await app.terminator.importPolicy(text);
      expect(warnings).toEqual([]);
      counts.push(changes.length);
    }
    expect(counts).toEqual([17, 8, 3]);
  });
});
