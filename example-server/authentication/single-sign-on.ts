import { randomBytes } from 'node:crypto';
import type { RequestHandler } from 'express';
import type { AuthenticateOptions, VerifyFunction } from 'openid-client/passport';
import passport from 'passport';
import type { Terminator } from 'terminator-authz';
import { singleSignOn } from 'terminator-authz/passport';
import { User } from '../models/user';
import { NO_PASSWORD } from './passwords';

const FAILED = '/login?failed=sso';

/** An OpenID Connect provider, and the blog's registration with it. */
export interface Provider {
  issuer: URL;
  clientId: string;
  clientSecret: string;
}

/** The provider that the environment names, if it names one. */
export function providerIn(env: NodeJS.ProcessEnv): Provider | undefined {
  const { OIDC_ISSUER: issuer, OIDC_CLIENT_ID: clientId, OIDC_CLIENT_SECRET: clientSecret } = env;
  if (!issuer && !clientId && !clientSecret) return undefined;
  if (!issuer || !clientId || !clientSecret) {
    throw new Error('Set all of OIDC_ISSUER, OIDC_CLIENT_ID and OIDC_CLIENT_SECRET, or none of them.');
  }
  const url = URL.canParse(issuer) ? new URL(issuer) : undefined;
  if (!url || !(url.protocol === 'https:' || isLocal(url))) {
    throw new Error(`OIDC_ISSUER must be an https address, or an http one on this machine, not "${issuer}".`);
  }
  return { issuer: url, clientId, clientSecret };
}

function isLocal({ protocol, hostname }: URL): boolean {
  return protocol === 'http:' && ['127.0.0.1', '[::1]', 'localhost'].includes(hostname);
}

/** Makes the handler for both legs of a login: to the provider, and back from it. */
export async function providerLogin(terminator: Terminator, provider: Provider): Promise<RequestHandler> {
  const sso = singleSignOn(terminator, {
    defaultRoles: ['author'],
    groups: { 'blog-editors': 'editor', 'blog-admins': 'admin' },
    async createUser({ profile: name }, { transaction }) {
      const user = await User.create(
        { username: usernameFor(name), passwordHash: NO_PASSWORD },
        { transaction },
      );
      await terminator.setPlan(user, 'free', { transaction });
      return user;
    },
  });
  const verify: VerifyFunction = sso.verify((tokens) => {
    const claims = tokens.claims();
    return (
      claims && {
        issuer: claims.iss,
        subject: claims.sub,
        groups: claims.groups,
        profile: claims.preferred_username,
      }
    );
  });

  const { Strategy } = await import('openid-client/passport');
  const strategy = new Strategy({ config: await discover(provider), scope: 'openid profile' }, verify);

  return (req, res) => {
    const options: AuthenticateOptions = {
      // The provider accepts only an address that is registered with it.
      callbackURL: `${req.protocol}://${req.host}/login/sso`,
      successRedirect: '/',
      failureRedirect: FAILED,
    };
    (passport.authenticate(strategy, options) as RequestHandler)(req, res, (error: unknown) => {
      console.error(error);
      res.redirect(FAILED);
    });
  };
}

async function discover({ issuer, clientId, clientSecret }: Provider) {
  const client = await import('openid-client');
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- marked only so that it stands out
  const execute = isLocal(issuer) ? [client.allowInsecureRequests] : [];
  return client.discovery(issuer, clientId, clientSecret, undefined, { execute }).catch((cause: unknown) => {
    throw new Error(`No OpenID Connect provider answers at ${issuer.href}. Check OIDC_ISSUER.`, { cause });
  });
}

/** A provider may let people choose any name, so the suffix keeps theirs apart from the ones here. */
function usernameFor(name: unknown): string {
  const words = typeof name === 'string' ? name.toLowerCase().match(/[a-z0-9]+/g) : null;
  return `${words?.join('-').slice(0, 20) ?? 'user'}-${randomBytes(4).toString('hex')}`;
}
