// What the examples in the docs take for granted: an app with a user and a post.
import type { Express as App, Request, Response } from 'express';
import type { Model, Sequelize } from 'sequelize';
import type { LoadedPerformer, Terminator } from 'terminator-authz';

declare global {
  class User extends Model {
    id: number;
    email: string;
    performerId: number;
  }
  class Post extends Model {
    id: number;
    title: string;
    authorId: number;
    status: string;
    createdAt: Date;
  }
  class Folder extends Model {
    id: number;
    ownerId: number;
    isPrivate: boolean;
    parent?: Folder;
    members?: User[];
  }
  class Doc extends Model {
    id: number;
    folder?: Folder;
  }
  const folder: Folder;
  const doc: Doc;
  const sequelize: Sequelize;
  const terminator: Terminator;
  const app: App;
  const user: User;
  const post: Post;
  const performer: LoadedPerformer;
  const req: Request;
  const res: Response;
}
