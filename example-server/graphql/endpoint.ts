import { ApolloServer } from '@apollo/server';
import { ApolloServerPluginLandingPageDisabled } from '@apollo/server/plugin/disabled';
import { expressMiddleware } from '@as-integrations/express5';
import { makeExecutableSchema } from '@graphql-tools/schema';
import express, { type ErrorRequestHandler } from 'express';
import type { GraphQLFormattedError } from 'graphql';
import { guardSchema, loadPerformer, type PerformerContext } from 'terminator-authz/graphql';
import type { Blog } from '../blog';
import { isClientError } from '../errors';
import { createResolvers, rules, typeDefs } from './schema';

export async function graphqlEndpoint(blog: Blog) {
  const schema = makeExecutableSchema({ typeDefs, resolvers: createResolvers(blog) });
  const server = new ApolloServer<PerformerContext>({
    // A field without a rule stops the start.
    schema: guardSchema(schema, rules, { unlisted: 'throw' }),
    // Refuses what another site can send without asking first: forms, plain text and bare GETs.
    csrfPrevention: true,
    // The landing page would load its scripts from a CDN.
    plugins: [ApolloServerPluginLandingPageDisabled()],
    parseOptions: { maxLexicalTokens: 500 },
    includeStacktraceInErrorResponses: false,
    formatError: hideOurFailures,
    stopOnTerminationSignals: false,
  });
  await server.start();

  const withPerformer = loadPerformer(blog.terminator);
  const answer = expressMiddleware(server, { context: ({ req }) => withPerformer({ user: req.user }) });
  return [express.json(), answer, explainBadJson];
}

function hideOurFailures(formatted: GraphQLFormattedError, error: unknown): GraphQLFormattedError {
  if (formatted.extensions?.code !== 'INTERNAL_SERVER_ERROR') return formatted;
  console.error(error);
  return { ...formatted, message: 'Something went wrong on our side.' };
}

const explainBadJson: ErrorRequestHandler = (error: unknown, _req, res, next) => {
  if (isClientError(error)) res.status(error.status).json({ errors: [{ message: error.message }] });
  else next(error);
};
