import { once } from 'node:events';
import { createServer } from 'node:http';
import { ApolloServer } from '@apollo/server';
import { expressMiddleware } from '@as-integrations/express5';
import express from 'express';
import { buildSchema } from 'graphql';
import supertest from 'supertest';
import { loadPerformer } from 'terminator-authz/graphql';
import { useWorld } from '../../support/world';

/** A schema from its text, with a resolver or `{ subscribe, resolve }` for some of its fields. */
export function schemaOf(text: string, resolvers: any = {}) {
  const schema: any = buildSchema(text);
  for (const [type, fields] of Object.entries<any>(resolvers)) {
    for (const [name, given] of Object.entries(fields)) {
      const config = typeof given === 'function' ? { resolve: given } : given;
      Object.assign(schema.getType(type).getFields()[name], config);
    }
  }
  return schema;
}

/** `path: code` for each error of a result. */
export function problems({ errors = [] }: any) {
  return errors.map(({ path = [], extensions }) => `${path.join('.')}: ${extensions.code}`).sort();
}

/** A world, and Apollo Servers on loopback whose user is the one that a header names. */
export function useApollo(worldOptions: any = {}) {
  const world = useWorld(worldOptions);
  const stops: (() => unknown)[] = [];
  beforeAll(() =>
    world.terminator.define({
      abilities: ['posts.read', 'posts.edit', 'exports'],
      roles: { admin: {}, editor: {} },
    }),
  );
  afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

  async function person(...grants: any[]) {
    const user = await world.User.create({});
    if (grants.length > 0) await world.terminator.grant(user, grants);
    return user;
  }

  /** Gives `ask(user, query)`. `null` options leave `loadPerformer` out. */
  async function serve(schema: any, options: any = {}) {
    const apollo = new ApolloServer({ schema });
    await apollo.start();
    const withPerformer = options ? loadPerformer(world.terminator, options) : (context) => context;
    const context = async ({ req }) =>
      withPerformer({ req, user: await world.User.findByPk(req.get('user'), { paranoid: false }) });
    const server = createServer(express().use(express.json(), expressMiddleware(apollo, { context })));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    stops.push(
      () => server.close().closeAllConnections(),
      () => apollo.stop(),
    );
    return async (user: any, query: string, { variables = {}, headers = {} } = {}) => {
      const request = supertest(server).post('/').set(headers);
      const { body, status } = await (user ? request.set('user', user.id) : request).send({
        query,
        variables,
      });
      return Object.defineProperty(body, 'status', { value: status });
    };
  }
  return { world, person, serve };
}
