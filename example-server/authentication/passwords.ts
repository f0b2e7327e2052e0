import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

// 32 MiB for each hash. A hash records its own cost, so raising this keeps old passwords working.
const COST = { N: 2 ** 15, r: 8, p: 3 };

/** Stands in for the hash of a user who logs in elsewhere. No password matches it. */
export const NO_PASSWORD = 'none';

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  const key = await deriveKey(password, salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt, key.toString('base64url')].join('$');
}

/** Does the same work without a hash, so that a login takes as long for a username that does not exist. */
export async function verifyPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [scheme, N, r, p, salt, key] = hash?.split('$') ?? [];
  if (scheme !== 'scrypt' || !salt || !key) {
    await hashPassword(password);
    return false;
  }
  const actual = await deriveKey(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
  return timingSafeEqual(actual, Buffer.from(key, 'base64url'));
}

function deriveKey(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize('NFKC'), salt, 32, { ...cost, maxmem: 256 * cost.N * cost.r }, (error, key) => {
      if (error) reject(error);
      else resolve(key);
    });
  });
}
