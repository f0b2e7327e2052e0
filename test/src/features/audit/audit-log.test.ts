import { entity, plan, role } from 'terminator-authz';
import { createWorld, useWorld } from '../../../support/world';

const summary = ({ action, holder, target }) =>
  [action, holder && `${holder.kind}:${holder.name ?? 'unnamed'}`, `${target.kind}:${target.name}`]
    .filter(Boolean)
    .join(' ');

describe.each([
  { idType: 'integer', schema: 'terminator' },
  { idType: 'uuid', schema: 'Odd-Schema' },
])('the audit log with $idType keys', (options) => {
  const world = useWorld({ ...options, cache: false, sequelize: { pool: { max: 1 } } });
  const s = `"${options.schema}"`;
  const sql = (text: string) => world.sequelize.query(text);
  let terminator, alice;

  async function recordedBy(work: () => unknown) {
    const last = BigInt((await terminator.audit({ limit: 1 })).items[0]?.id ?? 0);
    await work();
    return (await terminator.audit()).items.filter(({ id }) => BigInt(id) > last).reverse();
  }
  const summaries = async (work: () => unknown) => (await recordedBy(work)).map(summary).sort();
  const found = async (filter) => (await terminator.audit(filter)).items.map(summary);

  beforeEach(async () => {
    ({ terminator } = world);
    await sql(['performers', 'roles', 'plans', 'abilities'].map((t) => `DELETE FROM ${s}.${t};`).join(''));
    await terminator.define({
      abilities: ['read', 'write'],
      roles: { editor: { abilities: ['write'] } },
      plans: { gold: { abilities: ['read'] } },
    });
    alice = await terminator.performer('alice');
    await sql(`DELETE FROM ${s}.audit_log`);
  });

  test('a grant is recorded with when, what, who and why', async () => {
    const expiresAt = new Date('2099-01-02T03:04:05.678Z');
    const start = Date.now();
    const terms = { on: entity('posts', '05'), tenant: 'acme', expiresAt };
    const entries = await recordedBy(() =>
      terminator.grant(alice, role('editor'), { ...terms, actor: 'bob', reason: 'Ticket 7' }),
    );
    expect(entries).toEqual([
      {
        kind: 'grant',
        id: expect.any(String),
        at: expect.any(Date),
        action: 'added',
        actor: 'bob',
        reason: 'Ticket 7',
        databaseUser: new URL(world.url).username,
        holder: { kind: 'performer', id: alice.id, name: 'alice' },
        target: { kind: 'role', name: 'editor' },
        effect: 'allow',
        on: { type: 'posts', id: '5' },
        tenant: 'acme',
        before: null,
        after: { expiresAt, limit: null, source: null },
      },
    ]);
    expect(entries[0].at.getTime()).toBeGreaterThanOrEqual(start);
    expect(entries[0].at.getTime()).toBeLessThanOrEqual(Date.now());
  });

  test('changed terms keep the old values', async () => {
    await terminator.grant(alice, 'read', { limit: { amount: 5, per: 'day' } });
    expect(await recordedBy(() => terminator.grant(alice, 'read', { limit: null }))).toMatchObject([
      {
        action: 'changed',
        before: { limit: { amount: 5, per: 'day', scope: 'performer' } },
        after: { limit: null },
      },
    ]);
  });

  test('a definition is recorded when it is added, changed and removed', async () => {
    const entries = await recordedBy(async () => {
      await terminator.define({ roles: { admin: {} } });
      await terminator.define({ roles: { admin: { name: 'Boss' } } });
      await sql(`UPDATE ${s}.roles SET identifier = 'root' WHERE identifier = 'admin'`);
      await terminator.deleteRole('root');
    });
    const [plain, named] = [null, 'Boss'].map((name) => ({ identifier: 'admin', name }));
    const renamed = { identifier: 'root', name: 'Boss' };
    expect(entries.map(({ kind, action, before, after }) => [kind, action, before, after])).toEqual([
      ['definition', 'added', null, plain],
      ['definition', 'changed', plain, named],
      ['definition', 'changed', named, renamed],
      ['definition', 'removed', renamed, null],
    ]);
  });

  test('what changes nothing records nothing', async () => {
    await terminator.grant(alice, 'read', { limit: 3 });
    const entries = await recordedBy(async () => {
      await terminator.grant(alice, 'read', { limit: 3 });
      await terminator.revoke(alice, 'write');
      await terminator.define({ roles: { editor: { abilities: ['write'] } }, abilities: ['write'] });
      await sql(`UPDATE ${s}.grants SET tenant = tenant; UPDATE ${s}.plans SET name = name`);
    });
    expect(entries).toEqual([]);
  });

  test('a rollback takes its entries with it', async () => {
    const transaction = await world.sequelize.transaction();
    await terminator.grant(alice, 'read', { transaction });
    expect(await found({ transaction })).toEqual(['added performer:alice ability:read']);
    await transaction.rollback();
    expect(await found({})).toEqual([]);
  });

  test("an actor does not carry over to later changes, in the app's transaction or after it", async () => {
    const entries = await recordedBy(async () => {
      await world.sequelize.transaction(async (transaction) => {
        await terminator.grant(alice, 'read', { transaction, actor: 'bob' });
        await world.sequelize.query(`UPDATE ${s}.roles SET name = 'E'`, { transaction });
      });
      await terminator.deny(alice, 'read', { actor: 'carol' });
      await sql(`UPDATE ${s}.roles SET name = 'F'`);
    });
    expect(entries.map(({ actor }) => actor)).toEqual(['bob', null, 'carol', null]);
  });

  test('raw SQL can name its actor, and a moved grant is found from both ends', async () => {
    const entries = await recordedBy(() =>
      sql(`BEGIN; SET LOCAL terminator.actor = 'dba';
        UPDATE ${s}.grants SET ability_id = (SELECT id FROM ${s}.abilities WHERE identifier = 'read')
        WHERE holder_role_id IS NOT NULL; COMMIT`),
    );
    expect(entries.map(summary)).toEqual([
      'removed role:editor ability:write',
      'added role:editor ability:read',
    ]);
    expect(entries.map(({ actor }) => actor)).toEqual(['dba', 'dba']);
  });

  test("an actor set for the app's transaction stands before, between and after calls that name their own", async () => {
    const entries = await recordedBy(() =>
      world.sequelize.transaction(async (transaction) => {
        await world.sequelize.query(`SET LOCAL terminator.actor = 'app'`, { transaction });
        await terminator.grant(alice, 'read', { transaction });
        await terminator.revoke(alice, 'read', { transaction, actor: 'bob' });
        await terminator.grant(alice, 'read', { transaction });
      }),
    );
    expect(entries.map(({ actor }) => actor)).toEqual(['app', 'bob', 'app']);
  });

  test.each([
    ['roles', ['performer:alice role:editor', 'role:editor', 'role:editor ability:write']],
    ['plans', ['performer:alice plan:gold', 'plan:gold', 'plan:gold ability:read']],
    ['abilities', ['ability:read', 'ability:write', 'plan:gold ability:read', 'role:editor ability:write']],
    ['performers', ['performer:alice plan:gold', 'performer:alice role:editor']],
  ])('deleting %s records the cascade by name', async (table, removed) => {
    await terminator.grant(alice, [role('editor'), plan('gold')]);
    expect(await summaries(() => sql(`DELETE FROM ${s}.${table}`))).toEqual(
      removed.map((r) => `removed ${r}`),
    );
  });

  test('deleting a user or a tracked record records the grants that go with it', async () => {
    const [user, post] = [await world.User.create(), await world.Post.create()];
    await terminator.grant(user, 'read');
    await terminator.grant(alice, 'write', { on: post });
    expect(await summaries(() => user.destroy({ force: true }))).toEqual([
      'removed performer:unnamed ability:read',
    ]);
    expect(await summaries(() => post.destroy())).toEqual(['removed performer:alice ability:write']);
    expect(await found({ holder: user })).toHaveLength(2);
  });

  test('TRUNCATE records each row that it removes', async () => {
    expect(await summaries(() => sql(`TRUNCATE ${s}.roles CASCADE`))).toEqual([
      'removed plan:gold ability:read',
      'removed role:editor',
      'removed role:editor ability:write',
    ]);
  });

  test('a deleted role leaves no revision behind', async () => {
    const { id } = await terminator.models.Role.findOne();
    const revisions = async () => (await sql(`SELECT 1 FROM ${s}.revisions WHERE holder = 'role:${id}'`))[0];
    expect(await revisions()).toHaveLength(1);
    await terminator.deleteRole('editor');
    expect(await revisions()).toHaveLength(0);
  });

  test('filters find holders and targets that no longer exist', async () => {
    await terminator.grant(alice, role('editor'), { actor: 'bob' });
    await terminator.deleteRole('editor', { actor: 'carol' });
    await terminator.deletePerformer(alice);

    const hers = ['removed performer:alice role:editor', 'added performer:alice role:editor'];
    expect(await found({ holder: alice })).toEqual(hers);
    expect(await found({ holder: { identifier: 'alice' } })).toEqual(hers);
    expect(await found({ holder: role('editor') })).toEqual(['removed role:editor ability:write']);
    expect(await found({ target: role('editor') })).toEqual(['removed role:editor', ...hers]);
    expect(await found({ target: role('editor'), actor: 'bob' })).toEqual([hers[1]]);
    expect(await found({ target: 'editor' })).toEqual([]);
  });

  test('pages run from newest to oldest without a gap', async () => {
    const names = Array.from({ length: 12 }, (_, at) => `a${at + 10}`);
    await terminator.define({ abilities: names });
    const seen: string[] = [];
    let after = null;
    do {
      const page = await terminator.audit({ limit: 5, after });
      seen.push(...page.items.map(({ target }) => target.name));
      after = page.next;
    } while (after);
    expect(seen).toEqual(names.reverse());
  });

  test('since includes its time, and until and trimming do not', async () => {
    await terminator.define({ abilities: ['2020', '2021', '2022'] });
    await sql(`UPDATE ${s}.audit_log SET at = (right(target, 4) || '-01-01Z')::timestamptz`);
    const time = new Date('2021-01-01Z');
    expect(await found({ since: time })).toEqual(['added ability:2022', 'added ability:2021']);
    expect(await found({ until: time })).toEqual(['added ability:2020']);
    expect(await terminator.trimAudit({ before: time })).toBe(1);
    expect(await found({})).toEqual(['added ability:2022', 'added ability:2021']);
  });

  test('pruning removes and records what has expired, and nothing else', async () => {
    await terminator.grant(alice, 'read', { expiresAt: new Date(1000) });
    await terminator.deny(alice, 'write', { expiresAt: new Date(Date.now() + 3_600_000) });
    const entries = await recordedBy(async () => expect(await terminator.pruneExpired()).toBe(1));
    expect(entries).toMatchObject([
      { action: 'removed', reason: 'Expired', before: { expiresAt: new Date(1000) } },
    ]);
    expect((await terminator.grantsOf(alice)).items).toMatchObject([{ effect: 'deny' }]);
  });

  test('an endless expiry written by raw SQL reads as none', async () => {
    const [entry] = await recordedBy(() => sql(`UPDATE ${s}.grants SET expires_at = 'infinity'`));
    expect(entry.after.expiresAt).toBeNull();
  });

  test.each(['__proto__', `'"; --\\`, '$1 $$ :name ? %', '🙂'])('%s stays text', async (text) => {
    await terminator.define({ abilities: [text] });
    await terminator.grant(await terminator.performer(text), text, { actor: text, reason: text });
    const { items } = await terminator.audit({ holder: { identifier: text }, target: text, actor: text });
    expect(items).toMatchObject([
      { actor: text, reason: text, holder: { name: text }, target: { name: text } },
    ]);
  });
});

test('filters and trimming refuse what they cannot use', async () => {
  const { terminator, close } = await createWorld({ cache: false });
  try {
    const filters = [
      { actor: '' },
      { actor: 'a\0' },
      { actor: 'x'.repeat(10_000_000) },
      { target: ['a'] },
      { holder: { identifier: null } },
      { since: new Date(NaN) },
      { until: null },
      { after: 'x' },
      { limit: 0 },
      { hodler: role('a') },
    ];
    for (const filter of filters)
      await expect(terminator.audit(filter)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    for (const options of [undefined, {}, { before: null }])
      await expect(terminator.trimAudit(options)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  } finally {
    await close();
  }
});
