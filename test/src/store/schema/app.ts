import { DataTypes } from 'sequelize';
import { entity, hasAbility, hasRole, role } from 'terminator-authz';
import { createDatabase, query } from '../../../support/database';
import { openInstance } from '../../../support/instance';
import { runCommand } from '../../cli/shell';

const TABLES = `
  CREATE TABLE users (id serial PRIMARY KEY, email text UNIQUE, "deletedAt" timestamptz);
  CREATE TABLE posts (id serial PRIMARY KEY, title text);
  INSERT INTO users (email) VALUES ('ann@example.com'), ('bob@example.com');
  INSERT INTO posts (title) VALUES ('one'), ('two'), ('three')`;

/** One database for the file, emptied before each test, and the releases of an app that are deployed on it. */
export function useApp() {
  const place = { url: '' };
  let database;
  let instances: any[] = [];
  const sql = (text: string) => query(place.url, text) as Promise<any[]>;

  beforeAll(async () => {
    database = await createDatabase();
    place.url = database.url;
  });
  afterEach(async () => {
    for (const instance of instances) await instance.close();
    instances = [];
    await sql('DROP SCHEMA IF EXISTS terminator, public, other CASCADE; CREATE SCHEMA public');
  });
  afterAll(() => database.drop());

  /** With no models yet. It has one connection, so a test also sees what an open connection remembers. */
  function bare({ url = place.url, sequelize: options = {}, ...rest }: any = {}) {
    const instance = openInstance(url, {
      cache: false,
      ...rest,
      sequelize: { pool: { max: 1 }, ...options },
    });
    instances.push(instance);
    const { sequelize, terminator } = instance;
    const model = (name: string, attributes = {}, more = {}): any =>
      sequelize.define(name, attributes, { tableName: name, createdAt: false, updatedAt: false, ...more });
    return { sequelize, t: terminator, model };
  }

  /** Attached users and tracked posts. It has not migrated. */
  function deploy({
    attach = { column: false },
    users = {},
    posts = {},
    user = {},
    post = {},
    ...options
  }: any = {}) {
    const app = bare(options);
    const { t } = app;
    const User = app.model('users', { email: DataTypes.TEXT, ...user }, { paranoid: true, ...users });
    const Post = app.model('posts', { title: DataTypes.TEXT, ...post }, posts);
    t.attach(User, attach);
    t.track(Post);
    const mayEdit = (who, what) => t.isAuthorized(entity(User, who), hasAbility('edit', entity(Post, what)));
    const isAdmin = (who) => t.isAuthorized(entity(User, who), hasRole('admin'));
    /** What `start` arranged, as `ACCESS` has it. */
    const access = async ([ann, bob]: any[] = [1, 2], [one, two]: any[] = [1, 2]) => ({
      admins: [await isAdmin(ann), await isAdmin(bob)],
      ann: [await mayEdit(ann, one), await mayEdit(ann, two)],
      bob: [await mayEdit(bob, one), await mayEdit(bob, two)],
    });
    return { ...app, User, Post, mayEdit, isAdmin, access };
  }

  /** Ann is an admin, who may edit every post but the first. Bob may edit only that one. */
  async function start({ tables = TABLES, ...options }: any = {}) {
    await sql(tables);
    const app = deploy(options);
    const { t, User, Post } = app;
    await t.migrate();
    await t.define({ abilities: ['edit'], roles: { admin: {} } });
    await t.grant(role('admin'), 'edit', { on: Post });
    await t.grant(entity(User, 1), role('admin'));
    await t.deny(entity(User, 1), 'edit', { on: entity(Post, 1) });
    await t.grant(entity(User, 2), 'edit', { on: entity(Post, 1) });
    return app;
  }

  return {
    place,
    sql,
    bare,
    deploy,
    start,
    createTables: () => sql(TABLES),
    count: async (from: string) => Number((await sql(`SELECT count(*) FROM ${from}`))[0].count),
    command: (line: string, options = {}) =>
      runCommand(line, { env: { DATABASE_URL: place.url }, ...options }),
  };
}

export const ACCESS = { admins: [true, false], ann: [false, true], bob: [true, false] };

export const withoutTriggers = (statement: string) =>
  `BEGIN; SET LOCAL session_replication_role = replica; ${statement}; COMMIT`;

/** The codes of the process warnings that `work` raises. */
export async function warningsOf(work: () => unknown) {
  const emit = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  try {
    await work();
    return emit.mock.calls.map(([, options]: any) => options.code);
  } finally {
    emit.mockRestore();
  }
}
