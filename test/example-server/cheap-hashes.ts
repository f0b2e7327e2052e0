import crypto from 'node:crypto';
import { afterAll, beforeAll, jest } from '@jest/globals';

/**
 * A password's hash is meant to be slow, and at its real cost it takes most of the time of the blog's tests. This
 * keeps scrypt, and a key that depends on the cost, but does little work. The tests of `npm start` pay in full.
 */
export function useCheapHashes(): void {
  const { scrypt } = crypto;
  let spy: { mockRestore(): void };
  beforeAll(() => {
    const cheap: any = (password, salt, length, { N, r, p }, done) =>
      scrypt(password, [salt, N, r, p].join('$'), length, { N: 16 }, done);
    spy = jest.spyOn(crypto, 'scrypt').mockImplementation(cheap);
  });
  afterAll(() => spy.mockRestore());
}
