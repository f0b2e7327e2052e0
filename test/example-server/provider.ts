import type { Visitor } from './visitor';

/** An OpenID Connect provider on loopback, which vouches for whatever claims a test gives it. */
export async function startProvider() {
  const { OAuth2Server } = await import('oauth2-mock-server');
  const server = new OAuth2Server();
  let claims = {};
  await server.issuer.keys.generate('RS256');
  await server.start(0, '127.0.0.1');
  server.issuer.url = `http://127.0.0.1:${server.address().port}`;
  server.service.on('beforeTokenSigning', ({ payload }) => Object.assign(payload, claims));

  /** Goes to the provider, and gives the address that it sends the browser back to. */
  async function visit(visitor: Visitor, as: object): Promise<string> {
    claims = as;
    const { headers } = await visitor.get('/login/sso').expect(302);
    const answer = await fetch(headers.location!, { redirect: 'manual' });
    const { pathname, search } = new URL(answer.headers.get('location')!);
    return pathname + search;
  }

  return {
    env: { OIDC_ISSUER: server.issuer.url, OIDC_CLIENT_ID: 'blog', OIDC_CLIENT_SECRET: 'secret' },
    visit,
    async logIn(visitor: Visitor, as: object): Promise<Visitor> {
      await visitor.get(await visit(visitor, as)).expect('Location', '/');
      return visitor;
    },
    stop: () => server.stop(),
  };
}
