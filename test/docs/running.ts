import { transformSync } from '@swc/core';
import express from 'express';
import { DataTypes, Sequelize } from 'sequelize';
import { createTerminator } from 'terminator-authz';
import { createDatabase } from '../support/database';

const AsyncFunction = (async () => undefined).constructor as FunctionConstructor;

/** Runs a page's code as a module that sees `given` as globals. Resolves to its exports, and to the variables in `wanted`. */
export async function runCode(blocks: string[], given: object, wanted: string[] = []): Promise<any> {
  const { code } = transformSync(`${blocks.join('\n')}\nexport { ${wanted.join(', ')} };`, {
    jsc: {
      target: 'es2023',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true },
    },
    module: { type: 'commonjs' },
  });
  const scope = { require, exports: {}, ...given };
  await new AsyncFunction(...Object.keys(scope), code)(...Object.values(scope));
  return scope.exports;
}

const closers: (() => Promise<void>)[] = [];
afterAll(() => Promise.all(closers.map((close) => close())));

/** What globals.d.ts declares, on an empty database. Nothing is attached or tracked yet. */
export async function emptyApp() {
  const database = await createDatabase();
  const sequelize = new Sequelize(database.url, { logging: false, define: { underscored: true } });
  const { BOOLEAN, TEXT, INTEGER } = DataTypes;
  const User: any = sequelize.define(
    'user',
    { email: TEXT, active: { type: BOOLEAN, defaultValue: true } },
    { paranoid: true, defaultScope: { where: { active: true } } },
  );
  const Post: any = sequelize.define(
    'post',
    { title: TEXT, slug: TEXT, status: TEXT, authorId: INTEGER, organisationId: TEXT },
    { paranoid: true },
  );
  const Folder = sequelize.define('folder', { organisationId: TEXT });
  const Doc = sequelize.define('doc', { organisationId: TEXT, ownerId: INTEGER });
  Folder.belongsTo(Folder, { as: 'parent' });
  Doc.belongsTo(Folder, { as: 'folder' });
  await sequelize.sync();

  const terminator = createTerminator({ sequelize });
  closers.push(async () => {
    await terminator.close();
    await sequelize.close();
    await database.drop();
  });
  return { sequelize, terminator, User, Post, Folder, Doc, app: express().use(express.json()) };
}

/** Two tenants. Ada wrote acme's posts and Gus globex's, with the same slugs; Bob wrote none. */
export async function twoTenants() {
  const host = await emptyApp();
  const { terminator, User, Post } = host;
  terminator.attach(User, { column: false });
  terminator.track(Post, { tenant: 'organisationId' });
  await terminator.migrate();
  const [ada, bob, gus] = await User.bulkCreate(['ada', 'bob', 'gus'].map((email) => ({ email })));
  const [news, draft, theirNews, theirDraft] = await Post.bulkCreate(
    [
      ['acme', ada.id],
      ['globex', gus.id],
    ].flatMap(([organisationId, authorId]) =>
      ['published', 'draft'].map((status) => ({
        organisationId,
        authorId,
        status,
        slug: status,
        title: `${organisationId} ${status}`,
      })),
    ),
  );
  /** Stands in for Passport: the header `user` holds the key of whoever is signed in. */
  const logIn = async (req, _res, next) => {
    if (req.get('user')) req.user = await User.findByPk(req.get('user'));
    next();
  };
  return { ...host, logIn, ada, bob, gus, news, draft, theirNews, theirDraft };
}

export const as = (user: { id: number } | null) => (user ? { user: String(user.id) } : {});
