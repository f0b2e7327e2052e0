import { graphql, printSchema } from 'graphql';
import { hasRole, role, signedIn } from 'terminator-authz';
import { allowPublic, authorize, guardSchema } from 'terminator-authz/graphql';
import { problems, schemaOf, useApollo } from './apollo';

const TYPES = `
  "Has an owner" interface Owned { owner: String }
  type Post implements Owned { owner: String, title: String, depth: Int @deprecated, constructor: String }
  type Note implements Owned { owner: String, text: String }
  union Found = Post | Note
  enum Order { NEW OLD }
  input Filter { order: Order = NEW }
  type Query { owned: [Owned!]!, found(filter: Filter): [Found], post: Post, again: Query }`;
const post = { __typename: 'Post', owner: 'p', title: () => 'Title', depth: 1 };
const note = { __typename: 'Note', owner: 'n', text: 'Text' };
const plain = (more = {}) =>
  schemaOf(TYPES, {
    Query: { owned: () => [post, note], found: () => [post, note], post: () => post, again: () => ({}) },
    ...more,
  });
const [admin, editor, open] = [hasRole('admin'), hasRole('editor'), allowPublic()];
const { person, serve } = useApollo();

test('rules for a type cover each field, also those without a resolver', async () => {
  const ask = await serve(guardSchema(plain(), { Query: open, Post: [admin, editor] }));
  const query = '{ post { owner alias: title } }';
  expect(problems(await ask(await person(), query))).toEqual([
    'post.alias: FORBIDDEN',
    'post.owner: FORBIDDEN',
  ]);
  expect((await ask(await person(role('editor')), query)).data).toEqual({
    post: { owner: 'p', alias: 'Title' },
  });
});

test("'*' covers the fields that are not named", async () => {
  const ask = await serve(guardSchema(plain(), { Query: open, Post: { depth: open, '*': admin } }));
  expect((await ask(null, '{ post { depth title } }')).data).toEqual({ post: { depth: 1, title: null } });
  expect(problems(await ask(await person(role('admin')), '{ post { title } }'))).toEqual([]);
});

test('a field that is not listed is refused to everyone, unless authorize() wraps it', async () => {
  const schema = plain({ Post: { owner: authorize(signedIn()) } });
  const ask = await serve(guardSchema(schema, { Query: { post: open } }));
  const result = await ask(await person('*'), '{ post { owner title constructor } again { __typename } }');
  expect(result.data).toEqual({ post: { owner: 'p', title: null, constructor: null }, again: null });
  expect(problems(result)).toEqual([
    'again: FORBIDDEN',
    'post.constructor: FORBIDDEN',
    'post.title: FORBIDDEN',
  ]);
});

test('unlisted fields can be allowed instead, or named at start-up', async () => {
  const ask = await serve(guardSchema(plain(), { Post: { owner: admin } }, { unlisted: 'allow' }));
  expect((await ask(null, '{ post { owner title } }')).data).toEqual({
    post: { owner: null, title: 'Title' },
  });

  const map = { Query: open, Post: admin, Owned: admin };
  expect(() => guardSchema(plain(), map, { unlisted: 'throw' })).toThrow(
    expect.objectContaining({ code: 'UNGUARDED_FIELDS', message: expect.stringMatching(/: Note\.text\.$/) }),
  );
  expect(() => guardSchema(plain(), { ...map, Note: open }, { unlisted: 'throw' })).not.toThrow();
});

test('allowPublic() in the map does not lift a wrapper', async () => {
  const ask = await serve(
    guardSchema(plain({ Post: { owner: authorize(admin) } }), { Query: open, Post: open }),
  );
  expect(problems(await ask(null, '{ post { owner title } }'))).toEqual(['post.owner: FORBIDDEN']);
});

test("an interface's rules hold for its implementations however they are reached, beside their own", async () => {
  const ask = await serve(guardSchema(plain(), { Query: open, Owned: editor, Post: admin, Note: open }));
  const query = '{ owned { owner } found { ... on Note { owner } } again { post { owner } } }';
  const seenBy = async (...roles) => {
    const { owned, found, again } = (await ask(await person(...roles.map(role)), query)).data;
    return [owned[0].owner, again.post.owner, owned[1].owner, found[1].owner];
  };
  expect(await seenBy('admin')).toEqual([null, null, null, null]);
  expect(await seenBy('editor')).toEqual([null, null, 'n', 'n']);
  expect(await seenBy('editor', 'admin')).toEqual(['p', 'p', 'n', 'n']);
});

test('an entry for an interface opens only the fields that the interface has', async () => {
  const ask = await serve(guardSchema(plain(), { Query: open, Owned: open }));
  expect((await ask(null, '{ post { owner title } }')).data).toEqual({ post: { owner: 'p', title: null } });
});

test('the given schema stays as it was, and the copy describes the same API', async () => {
  const schema = plain();
  const guarded = guardSchema(schema, { Query: admin });
  const ask = await serve(guarded);
  expect(printSchema(guarded)).toBe(printSchema(schema));
  expect(await graphql({ schema, source: '{ post { title } }' })).toEqual({
    data: { post: { title: 'Title' } },
  });
  expect(schema.getType('Post').getFields().title.resolve).toBeUndefined();
  expect((await ask(null, '{ __type(name: "Post") { name } }')).data).toEqual({ __type: { name: 'Post' } });
});

test("guarded fields can use the server's own default resolver", async () => {
  const fieldResolver = (parent, _args, _context, { fieldName }) => parent[fieldName].toUpperCase();
  const ask = await serve(guardSchema(plain(), { Query: open, Post: signedIn() }, { fieldResolver }));
  expect((await ask(await person(), '{ post { owner } }')).data).toEqual({ post: { owner: 'P' } });
});

test.each([
  [{ Psot: admin }, 'The schema has no type "Psot". Did you mean "Post"?'],
  [{ Post: { titel: admin } }, 'The type Post has no field "titel". Did you mean "title"?'],
  [{ Owned: { title: admin } }, 'The type Owned has no field "title".'],
  [{ Note: { constructor: admin } }, 'has no field "constructor"'],
  [{ ['__proto__']: admin }, 'no type "__proto__"'],
  [{ Post: { __typename: admin } }, 'has no field "__typename"'],
  [{ __Schema: admin }, 'Turn introspection off'],
  [{ Found: admin }, 'Give rules to its members: Post, Note.'],
  [{ Filter: { order: admin } }, 'Give rules to the fields that use it.'],
  [{ Post: undefined }, 'Post: Expected a rule, but got undefined.'],
  [{ Post: { title: true } }, 'Post.title: Expected a rule'],
  [{ Post: { depth: 1 } }, 'Expected a rule'],
  [{ Post: [] }, 'Post: An empty list of rules'],
  [{ Post: allowPublic }, 'Post: Expected a rule, but got a function.'],
  [{ Post: [admin, open] }, 'Post: Expected a rule'],
  [admin, 'takes a map'],
  [new Map(), 'takes a map'],
])('a map with a mistake is an error (%#)', (map: any, message) => {
  expect(() => guardSchema(plain(), map)).toThrow(message);
});

test('a wrong schema or option is an error', () => {
  expect(() => guardSchema(TYPES as any, {})).toThrow('takes a GraphQLSchema');
  expect(() => guardSchema(plain(), {}, { unlisted: 'deny' } as any)).toThrow("must be 'refuse' or");
  expect(() => guardSchema(plain(), {}, { unlited: 'allow' } as any)).toThrow('Did you mean "unlisted"?');
});
