import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Problem } from './problem';

const COOKIE = 'terminator_console';
const NONCE = new RegExp(`(?:^|;)\\s*${COOKIE}=([\\w-]{43})\\s*(?:;|$)`);

/**
 * A signed double-submit cookie. The key comes from the database, so every process agrees without a
 * session or a secret to configure, and a site that can plant the cookie still cannot make the token.
 */
export class FormToken {
  readonly value: string;
  /** For a browser that has no cookie yet. */
  readonly setCookie: string | undefined;

  constructor(
    private readonly headers: IncomingHttpHeaders,
    key: string,
    isSecure: boolean,
  ) {
    const sent = NONCE.exec(headers.cookie ?? '')?.[1];
    const nonce = sent ?? randomBytes(32).toString('base64url');
    this.value = createHmac('sha256', key).update(nonce).digest('base64url');
    // For every path, because a proxy may show the console under one that the app never sees.
    if (!sent)
      this.setCookie = `${COOKIE}=${nonce}; Path=/; HttpOnly; SameSite=Lax${isSecure ? '; Secure' : ''}`;
  }

  check(posted: string): void {
    const site = this.headers['sec-fetch-site'] ?? 'same-origin';
    const [given, expected] = [Buffer.from(posted), Buffer.from(this.value)];
    const isOurs = given.length === expected.length && timingSafeEqual(given, expected);
    if (!isOurs || site !== 'same-origin') {
      throw new Problem(
        403,
        'This form has expired, or came from another site. Nothing was changed. Reload the page and try again.',
      );
    }
  }
}
