import fc from 'fast-check';
import { InvalidArgumentError, PolicyFileError } from 'terminator-authz';
import * as notation from '../../../../src/features/notation/notation';
import { readFile } from '../../../../src/features/policy-files/read-file';
import { readBlockYaml } from '../../../../src/features/policy-files/syntax/block-yaml';
import { readCell, readRows, writeCsv } from '../../../../src/features/policy-files/syntax/csv';
import { decode } from '../../../../src/features/policy-files/syntax/decode';
import { readJson } from '../../../../src/features/policy-files/syntax/json';
import { isNull, toData } from '../../../../src/features/policy-files/syntax/tree';
import { writeJson, writeYaml } from '../../../../src/features/policy-files/syntax/write';
import { readFreeYaml } from '../../../../src/features/policy-files/syntax/yaml';

// For a longer run: FUZZ_RUNS=100000 FUZZ_SEED=2 npm run jest -- test/src/policy/fuzz
const numRuns = Number(process.env.FUZZ_RUNS ?? 1000);
const check = (property: fc.IProperty<any>) =>
  fc.assert(property, { seed: Number(process.env.FUZZ_SEED ?? 8), numRuns });

const piece = fc.constantFrom(
  ...'a b 0 1 e - : # , ; | " \' \\ [ ] { } & * ! ? > % @ = . / ~ é 😀 null true --- ... \\n \\u00e9 __proto__'.split(
    ' ',
  ),
  ...[
    ' ',
    '  ',
    '\n',
    '\n  ',
    '\t',
    '\r',
    ': ',
    '- ',
    ' #',
    '\u00a0',
    '\u0085',
    '\u2028',
    '\u200b',
    '\ufeff',
    '\u3000',
  ],
);
const text = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(''));
const word = fc.oneof(fc.constantFrom('a', 'b', 'c d', 'e:f'), text);
const { mapping } = fc.letrec<any>((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, word, fc.array(tie('value'), { maxLength: 3 }), tie('mapping')),
  mapping: fc
    .array(fc.tuple(word, tie('value')), { minLength: 1, maxLength: 3 })
    .map((entries) => new Map(entries)),
}));

/** A valid text with a few pieces put in or cut out. */
const damaged = (valid: fc.Arbitrary<string>) =>
  fc
    .tuple(
      valid,
      fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.oneof(piece, fc.constant(''))), {
        minLength: 1,
        maxLength: 3,
      }),
    )
    .map(([whole, edits]) =>
      edits.reduce((soFar, [place, cut, put]) => {
        const at = place % (soFar.length + 1);
        return soFar.slice(0, at) + put + soFar.slice(at + cut);
      }, whole),
    );

function orRefusal<T>(read: () => T): T | 'refused' {
  try {
    return read();
  } catch (error) {
    if (error instanceof PolicyFileError || error instanceof InvalidArgumentError) return 'refused';
    throw error;
  }
}

/** A value as the writers take it. Text that means null is marked. */
function plain(value: any): unknown {
  if (value.kind === 'scalar') return isNull(value) ? null : value.text;
  if (value.kind === 'list') return value.items.map(plain);
  return new Map([...value.entries].map(([key, each]) => [key, plain(each)]));
}

describe('fuzzing', () => {
  it('finds that what is written is read back, by our readers and by the yaml package', () => {
    check(
      fc.property(mapping, (data: any) => {
        const yaml = decode(writeYaml(data), undefined);
        for (const value of [
          readBlockYaml(yaml),
          readFreeYaml(yaml),
          readJson(decode(writeJson(data), undefined)),
        ])
          expect(plain(value)).toEqual(data);
      }),
    );
  });

  it('finds that the quick YAML reader gives what the yaml package gives, or leaves the file to it', () => {
    let compared = 0;
    check(
      fc.property(damaged(mapping.map(writeYaml)), (source) => {
        const yaml = orRefusal(() => decode(source, undefined));
        const quick = orRefusal(() => readBlockYaml(yaml));
        if (typeof quick === 'number') return;
        compared++;
        const free = orRefusal(() => readFreeYaml(yaml));
        expect(quick === 'refused' ? quick : plain(quick)).toEqual(free === 'refused' ? free : plain(free));
      }),
    );
    expect(compared).toBeGreaterThan(numRuns / 10);
  });

  it('finds that the JSON reader agrees with JSON.parse, but for repeated keys', () => {
    const json = fc.oneof(mapping.map(writeJson), fc.json({ maxDepth: 3 }));
    check(
      fc.property(fc.oneof(json, damaged(json)), (source) => {
        const lines = source.replaceAll('\r', '\n');
        let expected;
        try {
          expected = JSON.parse(lines);
        } catch {
          expect(() => readJson(lines)).toThrow(PolicyFileError);
          return;
        }
        try {
          const data = toData(readJson(lines));
          // A number too large for JavaScript stays text.
          if (!/\de\+?\d{3}/i.test(lines)) expect(JSON.stringify(data)).toBe(JSON.stringify(expected));
        } catch (error) {
          if (!/is already on line/.test(String(error))) throw error;
        }
      }),
    );
  });

  it('finds that every cell is read back from CSV', () => {
    check(
      fc.property(fc.array(text.filter(Boolean), { minLength: 1, maxLength: 4 }), (cells) => {
        const rows: string[][] = [];
        const csv = decode(writeCsv([['header'], cells]), undefined);
        readRows(csv, { line: 1, offset: 0, delimiter: ',' }, (row) => rows.push(row.map(readCell)));
        expect(rows).toEqual([['header'], cells]);
      }),
    );
  });

  it('finds that a damaged file is read or refused by line, and never crashes the reader', () => {
    const files = fc.constantFrom(
      'holder,target,on,expires_at,limit\nperformer:a,role:b,posts:1,2030-01-31 18:00,\n"plan:c",ability:d,,,5/day\n',
      'version: 1\nplans:\n  a: &x\n    display: {b: [1]}\n    abilities:\n      - identifier: c\n        limit: {amount: 5}\n  d: *x\n',
      'holder,target,user\nuser:email=a@b.c,group@t:a,\nperformer#1,group#teams:5,id=1\n',
      'version: 2\nabilities: [{identifier: a, covers: [b]}]\ngroups:\n  c: &x\n    members: [user:id=1]\ntenantGroups:\n  t:\n    d: {<<: *x}\nrecordGroups:\n  e:1: {roles: [f]}\n',
      '{"version": 1, "performers": [{"key": 1, "grants": [{"target": "role:a", "on": "b:1"}]}]}',
    );
    check(
      fc.property(
        fc.oneof(
          damaged(files),
          damaged(files).map((each) => Buffer.from(each, 'latin1')),
          fc.uint8Array(),
        ),
        (source) => {
          try {
            readFile(source, {}).problems.throwIfAny();
          } catch (error) {
            if (!(error instanceof PolicyFileError)) throw error;
            for (const { line } of error.problems) expect(line >= 1 && line <= 20).toBe(true);
          }
        },
      ),
    );
  });

  it.each([
    ['parseOn', 'formatOn', ['posts:5', 'a\\:b:" x"', 'posts']],
    ['parseDate', 'formatDate', ['2030-01-31T18:00:00.5+02:00', '31 Jan 2030 6:00 pm', '31/01/2030']],
    ['parseLimit', 'formatLimit', ['100/day/tenant', '5 per month', '1000']],
    [
      'parseTarget',
      'formatName',
      ['role:a', 'Ability: b:c', 'group:a@b', 'group@a:b:c', 'group@"a:b":c', 'group#a:" 5"'],
    ],
    ['parseUser', 'formatUser', ['user:email=a@b.c', 'users.id = " 7"']],
  ])('finds that what %s accepts, %s writes with the same meaning', (parse, format, samples) => {
    check(
      fc.property(damaged(fc.constantFrom(...samples)), (source) => {
        const value = orRefusal(() => notation[parse](source));
        if (value !== 'refused') expect(notation[parse](notation[format](value))).toEqual(value);
      }),
    );
  });
});
