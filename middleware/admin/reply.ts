/** An answer, for an adapter to send. */
export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  /** Added to the cookies that the app sets. */
  readonly cookie?: string | undefined;
  readonly body: string;
}

const POLICY = [
  "default-src 'none'",
  ...['style-src', 'script-src', 'connect-src', 'img-src', 'form-action'].map((name) => `${name} 'self'`),
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');

export function reply(status: number, type: string, body: string, headers: Reply['headers'] = {}): Reply {
  return {
    status,
    body,
    headers: {
      'Content-Type': `${type}; charset=utf-8`,
      'Content-Security-Policy': POLICY,
      'Cache-Control': 'no-store',
      'Referrer-Policy': 'same-origin',
      'X-Content-Type-Options': 'nosniff',
      ...headers,
    },
  };
}

export function redirect(location: string): Reply {
  return reply(303, 'text/plain', '', { Location: location });
}
