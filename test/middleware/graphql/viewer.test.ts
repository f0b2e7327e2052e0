import { hasRole, matches, policy, publicly, role, signedIn } from 'terminator-authz';
import { allowPublic, authorize, guardSchema, record, viewerOf } from 'terminator-authz/graphql';
import { problems, schemaOf, useApollo } from './apollo';

const { world, person, serve } = useApollo();
const TYPES =
  'type Note { title: String } type Query { notes: [Note], note(id: ID): Note, remove(id: ID): Boolean }';
const mayRead = policy((note) => [publicly(matches(note, { title: 'open' })), signedIn()]);
const mayManage = policy(() => hasRole('admin'));
const inAcme = { tenant: () => 'acme', visitorTenant: () => 'acme' };
let notes: any[];

beforeAll(async () => {
  notes = await world.Note.bulkCreate(
    ['acme', 'globex'].flatMap((org) => ['open', 'secret'].map((title) => ({ org, title }))),
  );
});

async function acmeAdmin() {
  const user = await person();
  await world.terminator.grant(user, role('admin'), { tenant: 'acme' });
  return user;
}

test('a visitor lists and reads what is public in their tenant', async () => {
  const note = record(world.Note);
  const schema = schemaOf(TYPES, {
    Query: {
      notes: async (_parent, _args, context) =>
        world.Note.findAll({ where: (await viewerOf(context)).where(world.Note, mayRead), order: ['id'] }),
      note: authorize(mayRead(note), async (_parent, _args, context, info, call) =>
        (await viewerOf(context, info)).resolve(note, call),
      ),
    },
  });
  const ask = await serve(guardSchema(schema, { Query: { notes: allowPublic() }, Note: publicly() }), inAcme);
  expect((await ask(null, '{ notes { title } }')).data).toEqual({ notes: [{ title: 'open' }] });
  expect((await ask(await person(), '{ notes { title } }')).data.notes).toHaveLength(2);

  let result;
  const query = `{ ${['a', 'b', 'c'].map((alias, at) => `${alias}: note(id: ${notes[at].id}) { title }`).join(' ')} }`;
  const statements = await world.statementsOf(async () => (result = await ask(null, query)));
  expect(result.data).toEqual({ a: { title: 'open' }, b: null, c: null });
  expect(statements.filter((sql) => sql.includes('FROM "notes"'))).toHaveLength(3);
});

test("an id that is padded or left out does not reach another tenant's record", async () => {
  const ask = await serve(
    schemaOf(TYPES, { Query: { remove: authorize(mayManage(record(world.Note)), () => true) } }),
    inAcme,
  );
  const query = `{ own: remove(id: ${notes[0].id}) none: remove(id: 999) padded: remove(id: "${notes[2].id} ") bare: remove }`;
  expect((await ask(await acmeAdmin(), query)).data).toEqual({
    own: true,
    none: true,
    padded: null,
    bare: null,
  });
});

test('a parent that is a raw row fails its policy', async () => {
  const resolvers = {
    Query: { note: () => world.Note.findByPk(notes[2].id, { raw: true }) },
    Note: { title: authorize(mayManage(({ parent }: any) => parent)) },
  };
  const result = await (
    await serve(schemaOf(TYPES, resolvers), inAcme)
  )(await acmeAdmin(), '{ note { title } }');
  expect([result.data, problems(result).length]).toEqual([{ note: { title: null } }, 1]);
  expect(result.errors[0].message).toContain('no Sequelize instance');
});

test('viewerOf() says so when the context has not been through loadPerformer()', async () => {
  await expect(viewerOf({})).rejects.toMatchObject({ code: 'NO_PERFORMER_LOADER' });
});
