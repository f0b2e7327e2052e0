import type { Request, RequestHandler, Response } from 'express';
import jwt from 'jsonwebtoken';
import { entity } from 'terminator-authz';
import { storedSecret } from '../models/setting';
import { User } from '../models/user';

export const TOKEN_MINUTES = 15;

declare global {
  namespace Express {
    interface Request {
      tokenUserId?: string;
    }
  }
}

export interface Tokens {
  /** A JWT that says who the user is, and nothing of their access: a revocation need not wait for it to expire. */
  issue(user: User): string;
  /** Answers 401 without a valid token, whatever session the request has. */
  required: RequestHandler;
}

export async function openTokens(): Promise<Tokens> {
  const secret = process.env.TOKEN_SECRET || (await storedSecret('token-secret'));
  return {
    issue: ({ id }) => jwt.sign({}, secret, { subject: String(id), expiresIn: TOKEN_MINUTES * 60 }),
    required(req, res, next) {
      const userId = userIdIn(/^Bearer (\S+)$/i.exec(req.get('Authorization') ?? '')?.[1] ?? '', secret);
      if (userId) {
        req.tokenUserId = userId;
        next();
      } else {
        refuseToken(req, res);
      }
    },
  };
}

function userIdIn(token: string, secret: string): string | undefined {
  try {
    const claims = jwt.verify(token, secret, { algorithms: ['HS256'] });
    return typeof claims === 'string' ? undefined : claims.sub;
  } catch {
    return undefined;
  }
}

export function refuseToken(_req: Request, res: Response): void {
  res.status(401).set('WWW-Authenticate', 'Bearer');
  res.json({ error: 'Send a valid token as "Authorization: Bearer …". Your account page makes one.' });
}

/** Who acts: a token's user, whose id is enough, or else the session's. */
export function subjectOf(req: Request) {
  return req.tokenUserId ? entity(User, req.tokenUserId) : req.user;
}
