import { createTerminator, entity, plan, PolicyFileError, role } from 'terminator-authz';
import { useWorld } from '../../../support/world';

/** A database for the surrounding `describe`, and a function that gives a new, empty schema in it. */
export function useSchemas() {
  const world = useWorld();
  let count = 0;
  return async function fresh(options = {}) {
    const schema = `policy_${++count}`;
    const terminator: any = createTerminator({
      sequelize: world.sequelize,
      schema,
      cache: false,
      ...options,
    });
    await terminator.migrate();
    const sql = async (text: string, bind?: unknown[]): Promise<any> =>
      (await world.sequelize.query(text.replaceAll('OURS.', `${schema}.`), { bind }))[0];
    return Object.assign(terminator, { sql, world });
  };
}

/** One of everything that a policy can hold. */
export async function populate(terminator: any) {
  await terminator.define({
    abilities: ['posts.edit', 'posts.read', 'api.call', { identifier: 'users.ban', name: 'Ban users' }],
    roles: {
      admin: { name: 'Site administrator', inherits: ['editor'], abilities: ['users.ban'] },
      editor: { abilities: ['posts.*'] },
      member: {},
    },
    plans: {
      free: { abilities: [{ identifier: 'api.call', limit: { amount: 100, per: 'day' } }] },
      gold: { inherits: ['free'], display: { price: 9.5, tags: ['007', null, true], nested: { a: '1' } } },
    },
  });
  const alice = await terminator.performer('alice');
  const nameless = await terminator.models.Performer.create({});
  await terminator.performer('idle');
  await terminator.grant(alice, role('admin'), { tenant: 'acme' });
  await terminator.grant(alice, plan('gold'), { expiresAt: new Date('2099-01-31T18:00:00.123Z') });
  await terminator.deny(alice, 'posts.edit', { on: entity('posts', 7) });
  await terminator.grant(nameless, role('editor'), { on: entity('posts', 5) });
  await terminator.grant(nameless, role('member'));
  await terminator.grant(nameless, 'api.call', { limit: { amount: 5, per: 'month', scope: 'tenant' } });
  await terminator.grant(role('member'), plan('gold'), { tenant: 'acme' });
  await terminator.grant(role('member'), 'posts.read', { on: entity('posts') });
  await terminator.grant(role('member'), 'posts.edit', { on: entity('posts', 9) });
  await terminator.sql(
    `UPDATE OURS.grants SET source = 'https://idp.example' WHERE role_id IS NOT NULL AND tenant = 'acme'`,
  );
  await terminator.sql(`INSERT INTO OURS.identities VALUES ('https://idp.example', '007', $1)`, [alice.id]);
  return { alice, nameless };
}

/** All that is stored, read without the code under test. */
export async function dump({ sql }: any) {
  const name = (table: string, column: string) =>
    `(SELECT identifier FROM OURS.${table} WHERE id = ${column}) AS ${column}`;
  const rows = async (query: string) => (await sql(query)).map((row) => JSON.stringify(row)).sort();
  return {
    abilities: await rows('SELECT identifier, name FROM OURS.abilities'),
    roles: await rows('SELECT identifier, name FROM OURS.roles'),
    plans: await rows('SELECT identifier, name, display FROM OURS.plans'),
    performers: await rows('SELECT id, identifier, fingerprint FROM OURS.performers'),
    identities: await rows('SELECT * FROM OURS.identities'),
    grants: await rows(`
      SELECT holder_performer_id, ${name('roles', 'holder_role_id')}, ${name('plans', 'holder_plan_id')},
        ${name('abilities', 'ability_id')}, ${name('roles', 'role_id')}, ${name('plans', 'plan_id')},
        effect, on_type, on_id, tenant, expires_at, limit_amount, limit_per, limit_scope, source
      FROM OURS.grants`),
  };
}

/** The problems of an import that has to be refused, as `LINE: message`. */
export async function problemsOf(importing: Promise<unknown>): Promise<string[]> {
  const error = await importing.then(
    () => undefined,
    (reason) => reason,
  );
  if (!(error instanceof PolicyFileError)) throw error ?? new Error('The file was imported.');
  return error.problems.map(({ line, message }) => `${line}: ${message}`);
}

/** Changes in short, such as `add role:admin ability:posts.edit`. */
export function summary({ changes }: any): string[] {
  return changes.map(({ action, kind, identifier, performer, holder, target, on, tenant, effect }) =>
    kind === 'grant'
      ? [action, holder, effect === 'deny' && 'deny', target, on, tenant].filter(Boolean).join(' ')
      : `${action} ${kind} ${identifier ?? performer}`,
  );
}
