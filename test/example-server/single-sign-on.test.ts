import { afterAll, beforeAll, expect, jest, test } from '@jest/globals';
import { createApp } from '../../example-server/app';
import { NO_PASSWORD } from '../../example-server/authentication/passwords';
import { providerIn } from '../../example-server/authentication/single-sign-on';
import { startProvider } from './provider';
import { useBlog } from './running-blog';
import type { Visitor } from './visitor';

let provider: Awaited<ReturnType<typeof startProvider>>;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.stop());
const { blog, visitor } = useBlog(() => providerIn(provider.env));

const logIn = (claims: object) => provider.logIn(visitor(), claims);
const accountOf = async (who: Visitor) =>
  (await who.http.post('/graphql').send({ query: '{ me { username roles plans } }' })).body.data.me;

test('the login page offers it, and a first login makes an author on the free plan', async () => {
  expect((await visitor().get('/login')).text).toContain('href="/login/sso"');
  const account = await accountOf(await logIn({ sub: 'new', preferred_username: 'New.Comer' }));
  expect(account).toEqual({
    username: expect.stringMatching(/^new-comer-[0-9a-f]{8}$/),
    roles: ['author'],
    plans: ['free'],
  });
  expect(await accountOf(await logIn({ sub: 'new', preferred_username: 'renamed' }))).toEqual(account);
});

test("the console opens and closes with the provider's group", async () => {
  const first = await logIn({ sub: 'boss', groups: ['blog-admins'] });
  await first.get('/admin/access/roles').expect(200);
  await logIn({ sub: 'boss', groups: [] });
  await first.get('/admin/access/roles').expect(403);
});

test.each([['admin'], ['語😀'], ['<b>\0'], ['x'.repeat(500)], [42]])(
  'name %# from the provider makes a new account, which no password opens',
  async (name) => {
    const { username, roles } = await accountOf(
      await logIn({ sub: JSON.stringify(name), preferred_username: name }),
    );
    expect(roles).toEqual(['author']);
    await expect(visitor().logIn(username, NO_PASSWORD)).rejects.toThrow('could not log in');
  },
);

async function expectFailure(who: Visitor, address: string) {
  const { headers } = await who.get(address);
  expect((await who.get(headers.location!)).text).toContain('Single sign-on did not log you in.');
  await who.get('/account').expect(403);
}

test("the provider's answer for another browser logs nobody in", async () => {
  await expectFailure(visitor(), await provider.visit(visitor(), { sub: 'other' }));
});

test('a token for another client logs nobody in, and the reason goes to the log', async () => {
  const log = jest.spyOn(console, 'error').mockImplementation(() => undefined);
  const stranger = visitor();
  await expectFailure(stranger, await provider.visit(stranger, { sub: 'other', aud: 'another-client' }));
  expect(log).toHaveBeenCalledTimes(1);
  log.mockRestore();
});

test('an environment names a whole provider or none', async () => {
  expect(providerIn({})).toBeUndefined();
  expect(() => providerIn({ ...provider.env, OIDC_CLIENT_SECRET: '' })).toThrow('Set all of');
  for (const OIDC_ISSUER of ['http://id.example.com', 'id.example.com']) {
    expect(() => providerIn({ ...provider.env, OIDC_ISSUER })).toThrow('must be an https address');
  }
  const wrongPath = providerIn({ ...provider.env, OIDC_ISSUER: `${provider.env.OIDC_ISSUER}/nothing` });
  await expect(createApp(blog(), wrongPath)).rejects.toThrow('Check OIDC_ISSUER');
});
