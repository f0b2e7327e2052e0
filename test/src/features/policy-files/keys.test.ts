import { createTerminator, hasRole, role } from 'terminator-authz';
import { eventually } from '../../../support/world';
import { dump, problemsOf, useSchemas } from './schemas';

const fresh = useSchemas();

describe("a performer's key", () => {
  const FINGERPRINT = '0b9c1c1e-52a5-4b0e-9d0e-6f1f3f0c7a11';
  const WAITING = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  const fileFor = (performer: object) =>
    JSON.stringify({
      version: 1,
      roles: { admin: {} },
      performers: [{ ...performer, grants: ['role:admin'] }],
    });

  it("never hands another database's grants to the performer who has it here", async () => {
    const terminator = await fresh();
    const { id: key } = await terminator.performer('mallory');
    for (const performer of [
      { key, fingerprint: FINGERPRINT },
      { key, fingerprint: FINGERPRINT, identifier: 'alice' },
    ]) {
      expect(await problemsOf(terminator.importPolicy(fileFor(performer), { trustKeys: true }))).toEqual([
        expect.stringContaining('belongs to another performer'),
      ]);
    }
    expect(
      await problemsOf(terminator.importPolicy(fileFor({ key, identifier: 'alice' }), { trustKeys: true })),
    ).toEqual([expect.stringContaining('is not called "alice"')]);
    expect((await dump(terminator)).grants).toEqual([]);
  });

  it('gives way to an identifier that is here under another key', async () => {
    const terminator = await fresh();
    const [mallory, alice] = [await terminator.performer('mallory'), await terminator.performer('alice')];
    await terminator.importPolicy(
      fileFor({ key: mallory.id, fingerprint: FINGERPRINT, identifier: 'alice' }),
    );
    expect(await terminator.isAuthorized(alice, hasRole('admin'))).toBe(true);
    expect(await terminator.isAuthorized(mallory, hasRole('admin'))).toBe(false);
  });

  it('counts by itself only with trustKeys, and then makes no performer', async () => {
    const terminator = await fresh();
    const alice = await terminator.performer('alice');
    expect(await problemsOf(terminator.importPolicy(fileFor({ key: alice.id })))).toEqual([
      expect.stringContaining('trustKeys'),
    ]);
    for (const [key, message] of [
      [99, 'No performer has the key'],
      [FINGERPRINT, 'of type integer'],
    ]) {
      expect(await problemsOf(terminator.importPolicy(fileFor({ key }), { trustKeys: true }))).toEqual([
        expect.stringContaining(String(message)),
      ]);
    }
    await terminator.importPolicy(fileFor({ key: alice.id }), { trustKeys: true });
    expect(await terminator.isAuthorized(alice, hasRole('admin'))).toBe(true);
  });

  it('is not drawn again once it is restored, and cannot use the sequence up', async () => {
    const terminator = await fresh();
    for (const key of [1, 40, 2 ** 31 - 1, 20])
      await terminator.importPolicy(fileFor({ key, fingerprint: FINGERPRINT }));
    expect((await terminator.performer('next')).id).toBe(41);
  });

  it('is not restored while a new user holds it unsaved', async () => {
    const terminator = await fresh();
    const { sequelize } = terminator.world;
    const transaction = await sequelize.transaction();
    const table = terminator.models.Performer.getTableName();
    await sequelize.query(`SELECT nextval('${table.schema}.performers_id_seq')`, { transaction });
    const outcome = terminator
      .importPolicy(fileFor({ key: 1, fingerprint: FINGERPRINT }))
      .catch((error) => error);
    await eventually(async () => (await terminator.sql(WAITING)).length > 0);
    await sequelize.query(`INSERT INTO ${table} (id) VALUES (1) ON CONFLICT DO NOTHING`, { transaction });
    await transaction.commit();

    expect(await outcome).toMatchObject({ code: 'POLICY_CHANGED' });
    expect((await dump(terminator)).grants).toEqual([]);
  });

  it('keeps users linked when the schema is dropped and restored', async () => {
    const { terminator, sequelize, User } = (await fresh()).world;
    const [reader, admin] = await User.bulkCreate([{}, {}]);
    await terminator.define({ roles: { admin: {} } });
    await terminator.grant(admin, role('admin'));
    const backup = await terminator.exportPolicy();
    await sequelize.query('DROP SCHEMA terminator CASCADE');

    const command = createTerminator({ sequelize, cache: false });
    await command.migrate();
    await command.importPolicy(backup);
    await terminator.migrate();
    const users = [reader, admin, await User.create()];
    expect(await Promise.all(users.map((user) => command.isAuthorized(user, hasRole('admin'))))).toEqual([
      false,
      true,
      false,
    ]);
  });

  it("does not take over another performer's sign-in", async () => {
    const terminator = await fresh();
    const identities = [{ issuer: 'https://idp.example', subject: '1' }];
    await terminator.importPolicy(fileFor({ identifier: 'alice', identities }));
    expect(await problemsOf(terminator.importPolicy(fileFor({ identifier: 'bob', identities })))).toEqual([
      expect.stringContaining('already signs in as "performer:alice"'),
    ]);
  });
});
