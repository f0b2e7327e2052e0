import { GraphQLError, type GraphQLResolveInfo } from 'graphql';
import { ValidationError } from 'sequelize';
import { signedIn, type LoadedPerformer } from 'terminator-authz';
import { allowPublic, record, viewerOf, type RuleMap } from 'terminator-authz/graphql';
import { mayDelete, mayWrite } from '../authorization/policies';
import type { Blog } from '../blog';
import { problemsIn } from '../forms';
import { Post } from '../models/post';
import { findPost, listPosts } from '../readable-posts';

export const typeDefs = `#graphql
  type Query {
    "The posts that you may read, five to a page."
    posts(page: Int! = 1): [Post!]!
    "Null if there is no such post that you may read."
    post(id: Int!): Post
    me: Account
  }

  type Mutation {
    createPost(title: String!, body: String!): Post
    "False if there was no such post."
    deletePost(id: Int!): Boolean
  }

  type Post {
    id: Int!
    title: String!
    body: String!
    status: String!
    audience: String!
    author: String!
  }

  type Account {
    username: String!
    roles: [String!]!
    plans: [String!]!
    "Null if there is no limit."
    postsLeft: Int
  }
`;

/** The same policies as the pages use. */
export const rules: RuleMap = {
  // Their resolvers find only what the performer may read.
  Query: { posts: allowPublic(), post: allowPublic(), me: signedIn() },
  Mutation: { createPost: mayWrite, deletePost: mayDelete(record(Post, 'id')) },
  Post: allowPublic(),
  Account: signedIn(),
};

/** The context of a field that has a rule. */
interface SignedIn {
  performer: LoadedPerformer;
}

function badInput(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
}

export function createResolvers({ sequelize }: Blog) {
  return {
    Query: {
      async posts(_: unknown, { page }: { page: number }, context: object, info: GraphQLResolveInfo) {
        if (page < 1) throw badInput('The first page is 1.');
        return (await listPosts(await viewerOf(context, info), page)).posts;
      },
      async post(_: unknown, { id }: { id: number }, context: object, info: GraphQLResolveInfo) {
        return findPost(await viewerOf(context, info), id);
      },
      me: (_: unknown, _args: unknown, { performer }: SignedIn) => performer,
    },
    Mutation: {
      async createPost(_: unknown, values: { title: string; body: string }, { performer }: SignedIn) {
        try {
          // The post and its unit of the quota are saved together or not at all.
          const { id } = await sequelize.transaction(async (transaction) => {
            await performer.consume('quota.posts', 1, { transaction });
            return Post.create({ ...values, authorId: performer.user.id }, { transaction });
          });
          return await findPost(performer, id);
        } catch (error) {
          throw error instanceof ValidationError ? badInput(problemsIn(error).join(' ')) : error;
        }
      },
      deletePost: async (_: unknown, { id }: { id: number }) => (await Post.destroy({ where: { id } })) > 0,
    },
    Post: { author: (post: Post) => post.author?.username },
    Account: {
      username: (performer: LoadedPerformer) => performer.user.username,
      postsLeft: async (performer: LoadedPerformer) =>
        (await performer.isAuthorized(mayWrite)) ? (await performer.usage('quota.posts')).remaining : 0,
    },
  };
}
