import { parse as parseCsv } from 'csv-parse/sync';
import { entity, hasAbility, hasRole, role } from 'terminator-authz';
import { parse as parseYaml } from 'yaml';
import { dump, populate, summary, useSchemas } from './schemas';

const fresh = useSchemas();

describe('an export', () => {
  it.each([
    ['yaml', 'integer'],
    ['json', 'bigint'],
    ['yaml', 'uuid'],
  ])('in %s restores everything into an empty schema with %s keys', async (format, idType) => {
    const [source, copy] = [await fresh({ idType }), await fresh({ idType })];
    const { alice, nameless } = await populate(source);
    const text = await source.exportPolicy({ format });
    await copy.importPolicy(text);

    expect(await dump(copy)).toEqual(await dump(source));
    expect(await copy.exportPolicy({ format })).toBe(text);
    expect((await copy.importPolicy(text, { prune: true })).changes).toEqual([]);
    expect(
      await copy.isAuthorized({ performerId: nameless.id }, hasAbility('posts.edit', entity('posts', 5))),
    ).toBe(true);
    expect(await copy.isAuthorized({ performerId: alice.id }, hasRole('editor'), { tenant: 'acme' })).toBe(
      true,
    );
    expect(await copy.isAuthorized({ performerId: alice.id }, hasRole('editor'))).toBe(false);
  });

  it('in CSV restores the grants beside the definitions', async () => {
    const [source, copy] = [await fresh(), await fresh()];
    await populate(source);
    const csv = await source.exportPolicy({ format: 'csv' });
    await copy.importPolicy(await source.exportPolicy({ definitionsOnly: true }));
    await copy.importPolicy(csv);

    expect(csv).toContain('performer:alice,role:admin,,acme,allow,,,https://idp.example\n');
    expect(await copy.exportPolicy({ format: 'csv' })).toBe(csv);
    expect((await source.importPolicy(csv, { prune: true })).changes).toEqual([]);
  });

  it('of the definitions leaves out performers, subscriptions, shared records and unnamed patterns', async () => {
    const terminator = await fresh();
    await populate(terminator);
    const text = await terminator.exportPolicy({ definitionsOnly: true });

    expect(text).toBe(`version: 2
abilities:
  - api.call
  - posts.edit
  - posts.read
  - identifier: users.ban
    name: Ban users
roles:
  admin:
    name: Site administrator
    inherits:
      - editor
    abilities:
      - users.ban
  editor:
    abilities:
      - posts.*
  member:
    grants:
      - target: ability:posts.read
        "on": posts
plans:
  free:
    abilities:
      - identifier: api.call
        limit: "100/day"
  gold:
    display: {"tags":["007",null,true],"price":9.5,"nested":{"a":"1"}}
    inherits:
      - free
groups: {}
`);
    expect((await terminator.importPolicy(text, { prune: true })).changes).toEqual([]);
    await expect(terminator.exportPolicy({ definitionsOnly: true, format: 'csv' })).rejects.toThrow(
      'CSV holds grants',
    );
  });

  it('is the same in whatever order things were written', async () => {
    const exports = [];
    for (const names of [
      ['b', '10', 'B', '2', 'é'],
      ['é', '2', 'B', '10', 'b'],
    ]) {
      const terminator = await fresh();
      for (const name of names) await terminator.define({ abilities: [name], roles: { [name]: {} } });
      for (const name of names) await terminator.grant(role('b'), name);
      exports.push(await terminator.exportPolicy());
    }
    expect(exports[0]).toBe(exports[1]);
  });

  it('of an empty schema can be imported', async () => {
    const terminator = await fresh();
    for (const format of ['yaml', 'json', 'csv'])
      expect(summary(await terminator.importPolicy(await terminator.exportPolicy({ format })))).toEqual([]);
  });

  it('writes an expiry of infinity, which only raw SQL can store, as none', async () => {
    const terminator = await fresh();
    await terminator.define({ abilities: ['a', 'b'], roles: { r: { abilities: ['a', 'b'] } } });
    await terminator.sql(
      `UPDATE OURS.grants SET expires_at = (ARRAY['infinity', '-infinity'])[ability_id]::timestamptz`,
    );
    expect(await terminator.exportPolicy({ format: 'csv' })).toBe(
      'holder,target,on,tenant,effect,expires_at,limit\n' +
        'role:r,ability:a,,,allow,,\nrole:r,ability:b,,,allow,0001-01-01T00:00:00Z,\n',
    );
  });
});

describe('hostile text', () => {
  const NAMES = [
    ...[
      '__proto__',
      'constructor',
      "'; DROP TABLE x; --",
      '"',
      '""',
      '"a"',
      "'=1",
      '$1',
      '$$',
      ':name',
      '?',
      '%',
      '\\',
    ],
    ...[
      '😀',
      'no',
      '007',
      '1e3',
      'null',
      'NULL',
      '~',
      '*',
      '&a',
      '!x',
      '#x',
      'a #b',
      'a: b',
      '- a',
      '{a}',
      '[',
      '<<',
    ],
    ...[
      '=1+1',
      '+1',
      '-1',
      '@SUM(A1)',
      'a;=1',
      'a,b',
      'a|=1',
      '#N/A',
      '2030-01-01',
      '1:30',
      'holder',
      'never',
    ],
    ...['a\u200bb', '\u200ba', 'a\u2028b', 'a\ufeffb', 'a\ufffdb', '12345678901234567890', 'x'.repeat(255)],
  ];
  const TEXTS = [...NAMES, ' a ', 'a\nb', 'a\r\nb', '\t=1', '\u001a', '\u0085'];
  let source: any;

  beforeAll(async () => {
    source = await fresh();
    await source.define({
      abilities: NAMES.map((identifier, at) => ({ identifier, name: TEXTS.at(-at) })),
      roles: Object.fromEntries(NAMES.map((name) => [name, { abilities: [name] }])),
      plans: { p: { display: Object.fromEntries(TEXTS.map((text) => [text, text])) } },
    });
    for (const [at, text] of TEXTS.entries()) {
      const name = NAMES[at % NAMES.length];
      await source.grant(await source.performer(name), role(name), {
        tenant: text,
        on: entity(name.slice(0, 60), text),
      });
    }
  });

  it.each(['yaml', 'json'])('stays text through %s', async (format) => {
    const copy = await fresh();
    await copy.importPolicy(Buffer.from(await source.exportPolicy({ format })));
    expect(await dump(copy)).toEqual(await dump(source));
  });

  it('reads the same in other YAML readers, of version 1.1 too', async () => {
    const data = JSON.stringify(JSON.parse(await source.exportPolicy({ format: 'json' })));
    for (const version of ['1.1', '1.2'] as const)
      expect(JSON.stringify(parseYaml(await source.exportPolicy(), { version }))).toBe(data);
  });

  it('stays text through CSV, where no cell can start a formula', async () => {
    const csv = await source.exportPolicy({ format: 'csv' });
    expect(
      parseCsv(csv)
        .flat()
        .filter((cell) => /(^|[;,\t\n\r])\s*[=+\-@]/.test(cell)),
    ).toEqual([]);
    expect(summary(await source.importPolicy(Buffer.from(csv), { prune: true }))).toEqual([]);
  });
});
