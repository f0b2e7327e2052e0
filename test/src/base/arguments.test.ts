import { Sequelize } from 'sequelize';
import {
  allOf,
  createTerminator,
  entity,
  hasAbility,
  hasRole,
  matches,
  plan,
  policy,
  role,
  signedIn,
} from 'terminator-authz';
import { useWorld } from '../../support/world';

const world = useWorld();
let t, user, post;

beforeAll(async () => {
  t = world.terminator;
  await t.define({ abilities: ['edit'], roles: { admin: {}, editor: {} }, plans: { gold: {} } });
  user = await world.User.create();
  post = await world.Post.create();
});

describe('a bad argument gets an error that says what to do, and writes nothing', () => {
  test.each<[string, () => unknown, RegExp]>([
    [
      'an unknown role',
      () => t.grant(user, role('admn')),
      /^Unknown role "admn"\. Did you mean "admin"\? Define roles with terminator\.define\(\)\.$/,
    ],
    ['an unknown name among known ones', () => t.grant(user, ['edit', 'EDIT']), /Did you mean "edit"/],
    ['a misspelt revoke', () => t.revoke(user, 'edt'), /Unknown ability "edt"/],
    [
      'an unknown name in setRoles',
      () => t.setRoles(user, ['admin', 'nobody']),
      /Unknown role "nobody"\. Define/,
    ],
    [
      'a plain id',
      () => t.grant({ id: user.performerId }, 'edit'),
      /No performer can be inferred.*attach\(\)/,
    ],
    ['a number for a subject', () => t.load(1), /Expected a subject, but got 1/],
    ['a user without a performer', () => t.load({ performerId: null }), /link\(/],
    ['a performer that is gone', () => t.grant({ performerId: 999_999 }, 'edit'), /does not exist/],
    ['loading a performer that is gone', () => t.load({ performerId: 999_999 }), /does not exist/],
    ['a malformed key', () => t.load({ performerId: '1 OR true' }), /not a performer's key/],
    ['links that disagree', () => t.load({ performerId: 1, performer: { id: 2 } }), /disagree/],
    ["another table's record as the performer", () => t.load({ performer: post }), /saved Performer/],
    ['a forgotten await', () => t.grant(t.performer('x'), 'edit'), /await/],
    ['a look-alike of role()', () => t.grant(user, { kind: 'role', name: 'admin' }), /role\(name\)/],
    ['on: undefined', () => t.grant(user, 'edit', { on: undefined }), /"on" is undefined/],
    ['on: null', () => t.grant(user, 'edit', { on: null }), /"on" is null/],
    ['on: ""', () => t.grant(user, 'edit', { on: '' }), /Expected an entity/],
    ['tenant: undefined', () => t.grant(user, 'edit', { tenant: undefined }), /"tenant" is undefined/],
    ['tenant: null', () => t.setRoles(user, [], { tenant: null }), /"tenant" is null/],
    ['tenant: ""', () => t.deny(user, 'edit', { tenant: '' }), /tenant must be text/],
    ['tenant: NaN', () => t.grant(user, 'edit', { tenant: NaN }), /tenant must be text/],
    [
      'expiresAt: undefined',
      () => t.grant(user, 'edit', { expiresAt: undefined }),
      /"expiresAt" is undefined/,
    ],
    ['an invalid date', () => t.grant(user, 'edit', { expiresAt: new Date('soon') }), /valid Date/],
    ['limit: undefined', () => t.grant(user, 'edit', { limit: undefined }), /"limit" is undefined/],
    ['a negative limit', () => t.grant(user, 'edit', { limit: -1 }), /whole number/],
    [
      'an unknown period',
      () => t.grant(user, 'edit', { limit: { amount: 1, per: 'week' } }),
      /'day' or 'month'/,
    ],
    ['a limit on a role', () => t.grant(user, role('admin'), { limit: 1 }), /limit belongs/],
    [
      'an unknown option',
      () => t.grant(user, 'edit', { tenantId: 'A' }),
      /Unknown option "tenantId".*Did you mean "tenant"/,
    ],
    ['a record in place of the options', () => t.grant(user, 'edit', post), /takes an object like \{ on/],
    ['an unsaved record', () => t.grant(user, 'edit', { on: world.Post.build({ id: 5 }) }), /not been saved/],
    ['a raw row', () => t.grant(user, 'edit', { on: { id: 5 } }), /not a raw row/],
    ['an undefined id', () => entity(world.Post, undefined as any), /id must be text/],
    ['a malformed id', () => t.grant(user, 'edit', { on: entity('posts', '5x') }), /not an id of "posts"/],
    ['an id that lost digits', () => entity(world.Post, 2 ** 53), /id must be text/],
    ['"on" between bundles', () => t.grant(role('admin'), role('editor'), { on: post }), /Only a performer/],
    ['"on" with a plan', () => t.grant(user, plan('gold'), { on: post }), /plan cannot be granted "on"/],
    ['a role in a plan', () => t.grant(plan('gold'), role('admin')), /no role/],
    ['denying a role', () => t.deny(user, role('admin')), /Only abilities/],
    [
      'a misspelt key in define',
      () => t.define({ roles: { admin: { abilites: [] } } }),
      /Did you mean "abilities"/,
    ],
    ['roles as an array', () => t.define({ roles: ['admin'] }), /must be an object/],
    ['too many targets', () => t.grant(user, new Array(50_001).fill('edit')), /limit is 50000/],
    ['a page too long', () => t.whoCan('edit', { limit: 10_001 }), /from 1 to 10000/],
    ['a forged cursor', () => t.grantsOf(user, { after: "1'" }), /"next" of a page/],
    ['whoCan on undefined', () => t.whoCan('edit', undefined), /entity of whoCan/],
    ['whoCan on undefined, with options', () => t.whoCan('edit', undefined, {}), /entity of whoCan/],
    [
      'a foreign transaction',
      () => t.grant(user, 'edit', { transaction: {} }),
      /must come from the sequelize/,
    ],
    ['no sequelize', () => createTerminator({} as any), /app's Sequelize instance/],
    [
      'another database',
      () => createTerminator({ sequelize: new Sequelize({ dialect: 'mysql', dialectModule: {} }) }),
      /needs PostgreSQL.*mysql/,
    ],
    [
      'a schema that needs quoting',
      () => createTerminator({ sequelize: world.sequelize, schema: 'a"b' }),
      /schema must/,
    ],
    [
      'an unknown idType',
      () => createTerminator({ sequelize: world.sequelize, idType: 'text' as any }),
      /idType must/,
    ],
  ])('%s', async (_, call, message) => {
    await expect(async () => await call()).rejects.toMatchObject({
      message: expect.stringMatching(message),
      code: expect.any(String),
    });
    expect(await t.models.Grant.count()).toBe(0);
  });

  test('a schema that is not migrated', async () => {
    const fresh: any = createTerminator({ sequelize: world.sequelize, schema: 'not_yet' });
    for (const call of [
      () => fresh.load(user),
      () => fresh.define({}),
      () => fresh.performer('x'),
      () => fresh.whoCan('x'),
    ]) {
      await expect(call()).rejects.toMatchObject({
        code: 'SCHEMA_NOT_MIGRATED',
        message: expect.stringContaining('migrate()'),
      });
    }
    await fresh.close();
  });
});

describe('hostile text', () => {
  const TEXTS = [
    '__proto__',
    'constructor',
    `it's "so"`,
    '$1',
    '$$',
    ':name',
    '?',
    '%',
    '_',
    'back\\slash\\u0041',
    '🙂',
    'NULL',
    '{a,b}',
    "'; DROP TABLE posts; --",
    'é'.repeat(255),
  ];

  test.each(TEXTS)('%s stays text as a name, identifier, tenant, id, value and actor', async (text) => {
    const { Note } = world;
    await t.define({
      abilities: [{ identifier: text, name: text }],
      roles: { [text]: { abilities: [text] } },
    });
    const someone = await t.performer(text);
    const [note] = await Note.bulkCreate([
      { org: text, title: text },
      { org: text, title: 'other' },
      { org: 'other', title: text },
    ]);
    await t.grant(someone, role(text), { tenant: text, actor: text, reason: text });
    await t.grant(someone, text, { tenant: text, on: Note });
    await t.grant(someone, text, { tenant: text, on: entity('no table', text) });

    const performer = await t.load(someone, { tenant: text });
    expect(performer.toJSON()).toMatchObject({ roles: [text], abilities: [text] });
    expect([
      await performer.check(text, entity('no table', text)),
      await performer.check(text, entity('no table', 'x')),
    ]).toEqual([true, false]);
    expect((await t.load(user)).hasAbility(text)).toBe(false);
    expect((await t.whoCan(text, note, { tenant: text })).items).toEqual([
      { performerId: someone.id, identifier: text, user: null },
    ]);

    const where = performer.where(
      Note,
      policy((each) => allOf(hasAbility(text, each), matches(each, { title: text }))),
    );
    expect((await Note.findAll({ where, replacements: { name: 'x' } })).map(({ id }) => id)).toEqual([
      note.id,
    ]);
    expect(await Note.update({ title: 'changed' }, { where })).toEqual([1]);
  });

  test.each([
    ['NUL', 'a\0b'],
    ['half a surrogate pair', '\ud83d'],
    ['10 MB', 'x'.repeat(10_000_000)],
  ])('%s is refused, in a short message', async (_, text) => {
    const calls = [
      () => t.define({ abilities: [text] }),
      () => t.define({ abilities: [{ identifier: 'edit', name: text }] }),
      () => t.define({ plans: { gold: { display: { text } } } }),
      () => t.performer(text),
      () => t.grant(user, text),
      () => t.grant(user, 'edit', { tenant: text }),
      () => t.grant(user, 'edit', { reason: text }),
      () => t.isAuthorized(user, signedIn(), { tenant: text }),
      () => t.whoCan(text),
      () => entity('posts', text),
      () => entity(text),
      () => hasRole(text),
    ];
    for (const call of calls) {
      await expect(async () => await call()).rejects.toMatchObject({
        code: 'INVALID_ARGUMENT',
        message: expect.stringMatching(/^.{1,250}$/),
      });
    }
    expect((await t.load(user)).hasAbility(text)).toBe(false);
  });
});
