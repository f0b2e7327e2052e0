import { DataTypes, Model, QueryInterface, Sequelize } from 'sequelize';
import { createTerminator, hasAbility } from 'terminator-authz';
import { defineBlog, isOwn } from './app';

function open() {
  const sequelize = new Sequelize('postgres://127.0.0.1/never_connected');
  const terminator: any = createTerminator({ sequelize });
  return { sequelize, terminator, ...defineBlog(sequelize) };
}

/** The methods that these objects have of their own. */
const methodsOf = (...objects: any[]) =>
  objects.map((object) =>
    Object.entries(Object.getOwnPropertyDescriptors(object)).flatMap(([name, { value }]) =>
      typeof value === 'function' ? [[name, value]] : [],
    ),
  );

test('nothing of a Sequelize is touched until one of its own models is protected', () => {
  const sequelize = new Sequelize('postgres://127.0.0.1/never_connected');
  const { Post } = defineBlog(sequelize);
  const queryInterface = sequelize.getQueryInterface();
  const shared = [
    Model,
    Model.prototype,
    QueryInterface.prototype,
    Object.getPrototypeOf(Post.associations.tags),
  ];
  const own = [
    sequelize,
    sequelize.modelManager,
    queryInterface,
    queryInterface.queryGenerator,
    Post,
    Post.prototype,
    Post.associations.tags,
  ];
  const before = { shared: methodsOf(...shared), own: methodsOf(...own) };

  const terminator = createTerminator({ sequelize });
  terminator.track(Post);
  const other = open();
  other.terminator.protect(other.Post, { read: isOwn }, { onUnchecked: 'warn' });
  expect(methodsOf(...own)).toEqual(before.own);
  terminator.protect(Post, { read: isOwn });
  expect(methodsOf(...own)).not.toEqual(before.own);
  expect(methodsOf(...shared)).toEqual(before.shared);
});

test.each([
  ['a misspelt action', [{ delete: isOwn }], 'Unknown option "delete"'],
  ['a rule for a policy', [{ read: hasAbility('read') }], "takes an ability's name or a policy()"],
  ['a bare function', [{ read: () => true }], "takes an ability's name or a policy()"],
  ['a policy that is undefined', [{ read: undefined }], 'Leave it out to refuse'],
  ['no policies', [], 'takes an object'],
  ['another way to treat unchecked queries', [{}, { onUnchecked: 'ignore' }], `must be 'throw' or 'warn'`],
])('protect() refuses %s', (_, args, message) => {
  const { terminator, Post } = open();
  expect(() => terminator.protect(Post, ...args)).toThrow(message);
});

test("protect() takes each of the app's tables once", () => {
  const { terminator, sequelize, Post } = open();
  terminator.protect(Post, { read: isOwn });
  expect(() => terminator.protect(Post.unscoped(), {})).toThrow('protected already');
  expect(() => terminator.protect(open().Post, {})).toThrow('initialised on the sequelize given');
  expect(() => terminator.protect(terminator.models.Role, {})).toThrow("library's own");
  const Log = sequelize.define('Log', { authorId: DataTypes.INTEGER });
  Log.removeAttribute('id');
  expect(() => terminator.protect(Log, { create: isOwn })).toThrow('no primary key');
  terminator.protect(Log, { read: isOwn });
});

describe('a Sequelize with other internals', () => {
  const rootOf = (object: any, name: string) =>
    name in Object.getPrototypeOf(object) ? rootOf(Object.getPrototypeOf(object), name) : object;
  const generator = () => open().sequelize.getQueryInterface().queryGenerator;

  test.each([
    ['version', () => Sequelize, '7.0.0', 'its version is not supported'],
    [
      'bulkUpdate',
      () => QueryInterface.prototype,
      (_table, _options) => undefined,
      'its bulkUpdate() takes other arguments',
    ],
    ['generateThroughJoin', generator, undefined, 'it has no generateThroughJoin()'],
    ['generateInclude', generator, () => '', 'it writes joins in another way'],
  ])('in its %s is refused at start-up', (name, holder, value, message) => {
    const { terminator, sequelize, Post } = open();
    // The version cannot be redefined, so this instance is given a class of its own.
    if (name === 'version') (sequelize as any).Sequelize = Object.create(Sequelize, { version: { value } });
    const owner = name === 'version' ? {} : rootOf(holder(), name);
    const original = owner[name];
    owner[name] = value;
    try {
      const refusal = {
        name: 'SetupError',
        code: 'UNSUPPORTED_SEQUELIZE',
        message: expect.stringContaining(message),
      };
      expect(() => terminator.protect(Post, { read: isOwn })).toThrow(expect.objectContaining(refusal));
    } finally {
      owner[name] = original;
    }
  });
});
