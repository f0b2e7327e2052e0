import { entity, hasRole, role } from 'terminator-authz';
import { useWorld } from '../../support/world';
import { emptySchema, useCommand } from './shell';

describe.each(['integer', 'bigint', 'uuid'])('the command on a schema with %s keys', (idType) => {
  const world = useWorld({ idType, cache: false });
  const { succeed, attempt, lines, json } = useCommand(world);

  test("it finds the key type, and reaches an app's user by key", async () => {
    const [user, post] = [await world.User.create(), await world.Post.create()];
    const holder = `performer#${user.performerId}`;
    await succeed('define ability:edit');
    expect(await lines(`grant ${holder} ability:edit --on posts:0${post.id}`)).toEqual([
      `added      user:id=${user.id} has ability:edit on posts:${post.id}`,
    ]);
    expect(await (await world.terminator.load(user)).check('edit', post)).toBe(true);
    expect(await lines(`who-can ability:edit --on posts:${post.id}`)).toEqual([`user:id=${user.id}`]);
    expect((await json(`audit --holder ${holder}`)).items).toMatchObject([
      { holder: { id: user.performerId } },
    ]);

    const asIdentifier = await attempt(`grant performer:${user.performerId} ability:edit`);
    expect(asIdentifier).toMatchObject({ code: 1, err: expect.stringContaining(`is written ${holder}.`) });
    for (const stranger of ['performer#999', 'performer#x', `${holder}/${crypto.randomUUID()}`])
      expect((await attempt(`grant ${stranger} ability:edit --json`)).err).toContain('NO_PERFORMER');
  });
});

describe('changing and inspecting access', () => {
  const world = useWorld({ cache: false });
  const { succeed, attempt, lines, json } = useCommand(world);
  const entries = async () => (await world.terminator.audit()).items;
  const load = async (name: string, options = {}) =>
    world.terminator.load(await world.terminator.performer(name), options);

  beforeEach(async () => {
    await emptySchema(world);
    await world.terminator.define({
      abilities: ['read', 'write'],
      roles: { editor: { abilities: ['write'] } },
      plans: { gold: {} },
    });
    await world.terminator.performer('alice');
  });

  test('define adds what is missing, and sets a display name', async () => {
    expect(await lines('define role:editor plan:__proto__')).toEqual([
      'unchanged  role:editor',
      'added      plan:__proto__',
    ]);
    await succeed('define ability:read --name Reading');
    expect(await lines('show')).toEqual([
      'ability:read  Reading',
      'ability:write',
      'role:editor',
      'plan:__proto__',
      'plan:gold',
    ]);
  });

  test('grant says what it added, changed or left', async () => {
    expect(await lines('grant performer:bob read role:editor')).toEqual([
      'created    performer:bob, a new performer linked to no user',
      'added      performer:bob has ability:read',
      'added      performer:bob has role:editor',
    ]);
    expect((await load('bob')).toJSON().abilities).toEqual(['read', 'write']);
    const terms = '(expires 2099-01-01T00:00:00Z, limit 5/day)';
    expect(await lines('grant performer:bob read --expires 2099-01-01 --limit 5/day')).toEqual([
      `changed    performer:bob has ability:read ${terms}`,
    ]);
    expect(await lines('grant performer:bob read')).toEqual([
      `unchanged  performer:bob has ability:read ${terms}`,
    ]);
    expect((await json('grant performer:bob read --expires never --limit unlimited')).changes).toMatchObject([
      { outcome: 'changed', expiresAt: null, limit: null },
    ]);
  });

  test('a span counts from now', async () => {
    const start = Date.now();
    const [{ expiresAt }] = (await json('grant performer:alice read --expires 2d')).changes;
    const given = Date.parse(expiresAt) - 2 * 86_400_000;
    expect(given).toBeGreaterThanOrEqual(start);
    expect(given).toBeLessThanOrEqual(Date.now());
  });

  test('granting again what has expired fails until it is renewed', async () => {
    await succeed('grant performer:alice read --expires 2020-01-01');
    expect(await attempt('grant performer:alice read write')).toMatchObject({
      code: 2,
      err: expect.stringContaining('--expires never'),
    });
    expect((await load('alice')).hasAbility('write')).toBe(false);
  });

  test('revoke removes one grant, and tells of the access that stays', async () => {
    for (const rest of ['write', 'write --tenant acme', 'role:editor'])
      await succeed(`grant performer:alice ${rest}`);
    expect(await succeed('revoke performer:alice write read')).toMatchObject({
      out: 'removed    performer:alice has ability:write\nnot found  performer:alice has no such grant of ability:read\n',
      err:
        'note: This stays: performer:alice has ability:write in tenant acme.\n' +
        'note: performer:alice still has ability:write through role:editor.\n',
    });
    await succeed('revoke performer:alice role:editor');
    expect((await load('alice')).hasAbility('write')).toBe(false);
    expect((await load('alice', { tenant: 'acme' })).hasAbility('write')).toBe(true);
  });

  test('a denial holds until deny --remove lifts it', async () => {
    await succeed('deny performer:alice *');
    expect((await succeed('grant performer:alice read')).err).toContain('is still denied ability:read');
    await succeed('revoke performer:alice *');
    expect((await load('alice')).hasAbility('read')).toBe(false);
    await succeed('deny performer:alice * --remove');
    expect((await load('alice')).hasAbility('read')).toBe(true);
  });

  test('deny creates a performer only when it is told to', async () => {
    expect((await attempt('deny performer:alcie read')).err).toContain('Add --create');
    expect((await json('deny performer:alcie read --create')).createdPerformer).toBe(true);
  });

  test('a type in --on that is no table gets a warning', async () => {
    expect((await succeed('deny performer:alice read --on Article:1')).err).toContain('no table "Article"');
  });

  test.each([
    [
      'grant performer:new read role:edtor',
      1,
      'Did you mean "editor"? Define roles with "terminator define".',
    ],
    ['grant role:editor role:editor', 1, 'editor'],
    ['grant alice read', 2, 'is not a holder'],
    ['grant performer:new role:editor --limit 5', 2, 'A limit belongs on'],
    ['grant performer:new read --on posts:x', 2, 'is not an id'],
    ['deny performer:alice read --on Post:1', 2, 'There is no table "Post". Did you mean "posts"?'],
    ['grant performer:new read --on posts:', 2, 'not empty'],
    ['grant performer:new read --on=', 2, '--on needs a value'],
    ['grant performer:new read --tenant=', 2, '--tenant needs a value'],
    ['grant performer:new read --tenant --create', 2, '--tenant needs a value'],
    ['grant performer:new read --tenant a --tenant b', 2, '--tenant is given twice'],
    ['grant performer:new read --expires 01/02/2099', 2, 'ambiguous'],
    ['grant performer:new read --expires 3mo', 2, 'is not a time'],
    ['grant performer:new read --tennant a', 2, 'Did you mean --tenant?'],
    ['deny performer:alice role:editor', 2, 'Only abilities can be denied'],
    ['revoke performer:new read', 1, 'No performer has the identifier "new"'],
    ['define role:a role:b --name A', 2, 'one by one'],
    ['explain role:editor write', 2, 'Only a performer'],
    ['explain performer:alice plan:gold --on posts', 2, 'Leave out --on'],
    ['who-can ability:wriet', 1, 'Did you mean "write"?'],
    ['who-can role:editor', 2, 'takes an ability'],
    ['show performer:new', 1, 'No performer'],
    ['audit --limit 0', 2, '--limit takes'],
    ['prune --audit-before 2099-01-01', 2, 'in the future'],
  ])('%s fails with %i and changes nothing', async (line, code, message) => {
    const before = await entries();
    expect(await attempt(line)).toEqual({ code, out: '', err: expect.stringContaining(message) });
    expect(await entries()).toEqual(before);
    expect(await world.terminator.models.Performer.count()).toBe(1);
  });

  test('explain gives the path, and a refusal is no failure', async () => {
    await succeed('grant performer:alice role:editor --tenant acme');
    expect(await lines('explain performer:alice ability:write --tenant acme')).toEqual([
      'Allowed',
      '  hasAbility("write"): granted by performer → role editor in tenant acme → write',
    ]);
    expect(await json('explain performer:alice role:editor')).toMatchObject({
      allowed: false,
      reason: 'missing',
    });
    expect(await (await load('alice', { tenant: 'acme' })).isAuthorized(hasRole('editor'))).toBe(true);
  });

  test('an answer about a record keeps to the tenants and parents that the app tracks', async () => {
    const { sequelize, terminator, Note } = world;
    const Page: any = sequelize.define('page', {});
    Page.belongsTo(Note, { as: 'note' });
    terminator.track(Page, { parent: 'note' });
    await Page.sync();
    await terminator.migrate();
    const note = await Note.create({ org: 'acme' });
    const page = await Page.create({ noteId: note.id });
    await terminator.grant(await terminator.performer('alice'), 'read', { on: note });

    const about = `read --on pages:${page.id} --tenant`;
    expect((await succeed(`explain performer:alice ${about} acme`)).out).toContain(
      `which holds pages ${page.id}`,
    );
    expect((await succeed(`who-can ${about} acme`)).out).toContain('performer:alice');
    expect((await succeed(`who-can ${about} other`)).out).not.toContain('performer:alice');
    expect((await succeed(`explain performer:alice read --on notes:${note.id}`)).out).toContain('Refused');
  });

  test('show lists both ends of a role, and what a performer has by it', async () => {
    await succeed('grant performer:alice role:editor --tenant acme');
    expect(await lines('show role:editor')).toEqual([
      'role:editor',
      'Own grants and denials:',
      '  role:editor has ability:write',
      'Held directly by:',
      '  performer:alice has role:editor in tenant acme',
    ]);
    expect(await json('show performer:alice')).toMatchObject({ roles: [], grants: [{ tenant: 'acme' }] });
    expect((await lines('show performer:alice --tenant acme')).slice(-2)).toEqual([
      '  role:editor',
      '  ability:write',
    ]);
    expect((await json('show ability:nobody.*')).heldBy).toEqual([]);
  });

  test('a list longer than a page is printed whole, and can be cut and continued', async () => {
    await world.sequelize.query(`
      WITH made AS (INSERT INTO terminator.performers (identifier) SELECT 'p' || n FROM generate_series(1, 10002) n RETURNING id)
      INSERT INTO terminator.grants (holder_performer_id, role_id) SELECT made.id, roles.id FROM made, terminator.roles`);
    const { items, next } = await json('who-can write');
    expect([items.length, items.at(-1).identifier, next]).toEqual([10_002, 'p10002', null]);
    const cut = await succeed('who-can write --limit 2');
    expect(cut.out).toBe('performer:p1\nperformer:p2\n');
    expect(await lines(`who-can write --limit 1 ${/--after \w+/.exec(cut.err)?.[0]}`)).toEqual([
      'performer:p3',
    ]);
    expect(await json('who-can read')).toEqual({ items: [], next: null });
    expect(await lines('audit')).toHaveLength(50);
    await world.sequelize.query('TRUNCATE terminator.grants');
  });

  test('audit answers who gave them that', async () => {
    await succeed(['grant', 'performer:alice', 'role:editor', '--actor', 'bob', '--reason', 'Ticket 7']);
    await succeed('grant performer:alice role:editor --expires 2099-01-01', {
      env: { TERMINATOR_ACTOR: 'ci' },
    });
    await succeed('grant performer:alice read');
    await world.sequelize.query('DELETE FROM terminator.roles');
    const found = await lines('audit --holder performer:alice --target role:editor --since 1h');
    expect(found.map((line) => line.slice(26))).toEqual([
      `removed  performer:alice has role:editor (expires 2099-01-01T00:00:00Z)  by database user ${new URL(world.url).username}`,
      'changed  performer:alice has role:editor (expires none → 2099-01-01T00:00:00Z)  by ci',
      'added    performer:alice has role:editor  by bob: "Ticket 7"',
    ]);
    expect((await json('audit --target ability:read --limit 1')).items[0].actor).toMatch(/^cli/);
    expect(await lines('audit --actor bob')).toHaveLength(1);
    expect(await lines('audit --until 1h')).toEqual([]);
  });

  test('prune removes expired grants, and old entries only when asked', async () => {
    await succeed('grant performer:alice read --expires 2020-01-01');
    await world.sequelize.query(
      `UPDATE terminator.audit_log SET at = '2020-01-01' WHERE target = 'plan:gold'`,
    );
    expect(await lines('prune --audit-before 365d --dry-run')).toEqual([
      'Would remove 1 expired grant and 1 audit entry.',
    ]);
    expect(await json('prune')).toEqual({ grants: 1, auditEntries: 0, applied: true });
    expect(await json('prune --audit-before 365d')).toEqual({ grants: 0, auditEntries: 1, applied: true });
  });

  test.each(['__proto__', `'";--\\`, '$1$$:name?%', '🙂'])('%s stays text', async (text) => {
    await succeed(['define', `role:${text}`, '--name', text]);
    await succeed(['grant', `performer:${text}`, `role:${text}`, '--tenant', text, '--reason', text]);
    expect((await load(text, { tenant: text })).roles).toEqual([text]);
    expect((await world.terminator.audit({ target: role(text) })).items[0].reason).toBe(text);
    expect((await json(`show role:${text}`)).heldBy).toMatchObject([
      { holder: `performer:${text}`, tenant: text },
    ]);
  });

  test('10 MB of text is refused in a short message', async () => {
    const { code, err } = await attempt([
      'grant',
      'performer:alice',
      'read',
      '--reason',
      '://:'.repeat(2_500_000),
    ]);
    expect([code, err.length < 200]).toEqual([2, true]);
  });

  test('stored text can neither steer a terminal nor forge a line', async () => {
    const text = 'x\u001b[2J\u009b1m\u0007\r\nFORGED\u202e';
    const alice = await world.terminator.performer('alice');
    await world.terminator.grant(alice, role('editor'), { tenant: text, actor: text, reason: text });
    await world.terminator.grant(alice, 'read', { on: entity('things', text) });
    await world.terminator.define({ plans: { gold: { name: text } } });
    await world.sequelize.query('INSERT INTO terminator.abilities (identifier) VALUES ($1)', {
      bind: [text],
    });
    await world.sequelize.query('UPDATE terminator.performers SET identifier = $1', { bind: [text] });

    const holder = `performer#${alice.id}`;
    const commands = [
      ['audit'],
      ['show'],
      ['show', holder],
      ['who-can', 'write', '--tenant', text],
      ['explain', holder, 'write', '--tenant', text],
    ];
    for (const args of [...commands, ...commands.map((each) => [...each, '--json']), ['types']]) {
      const { out } = await succeed(args);
      expect(out).toContain('FORGED');
      expect(out).not.toMatch(/(?!\n)\p{Cc}|\u202e|^FORGED/mu);
    }
    expect((await json('audit --target role:editor')).items[0].reason).toBe(text);
    expect((await attempt([text])).err).not.toMatch(/(?!\n)\p{Cc}/u);
  });
});
