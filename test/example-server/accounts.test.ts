import { describe, expect, test } from '@jest/globals';
import { DEMO_PASSWORD } from '../../example-server/demo-data';
import { User } from '../../example-server/models/user';
import { useBlog, userNamed } from './running-blog';

const { blog, visitor, loggedInAs } = useBlog();

describe('logging in', () => {
  test.each(['admin', 'editor', 'reader', 'subscriber'])(
    'the login page offers %s, who can log in',
    async (name) => {
      const { text } = await visitor().get('/login');
      expect(text).toContain(`<code>${name}</code>`);
      expect(text).toContain(DEMO_PASSWORD);
      expect((await (await loggedInAs(name)).get('/account')).text).toContain(`<dd>${name}</dd>`);
    },
  );

  test.each([
    ['a wrong password', { username: 'admin', password: 'wrong' }],
    ['an unknown user', { username: 'nobody', password: DEMO_PASSWORD }],
    ['a repeated username', { username: ['admin', 'admin'], password: DEMO_PASSWORD }],
    ['a NUL in the username', { username: 'admin\0', password: DEMO_PASSWORD }],
    ['an empty form', {}],
  ])('%s logs nobody in', async (_case, fields) => {
    const stranger = visitor();
    const { headers } = await stranger.submit('/login', fields);
    expect((await stranger.get(headers.location!)).text).toContain('The username or password is wrong.');
    expect((await stranger.get('/account')).status).toBe(403);
  });

  test('without a provider there is no single sign-on', async () => {
    expect((await visitor().get('/login')).text).not.toContain('/login/sso');
    expect((await visitor().get('/login/sso')).status).toBe(404);
  });

  test('a copy of the cookie is worthless after logout', async () => {
    const admin = visitor();
    const login = await admin.submit('/login', { username: 'admin', password: DEMO_PASSWORD });
    const withCopy = () => visitor().get('/account').set('Cookie', login.headers['set-cookie']!);
    expect((await withCopy()).status).toBe(200);
    await admin.submit('/logout');
    expect((await withCopy()).status).toBe(403);
  });

  test("a deleted user's cookie gets 403 on guarded pages, while public pages and login still work", async () => {
    const leaver = await visitor().signUp('leaver');
    await (await userNamed('leaver')).destroy();
    expect((await leaver.get('/account')).status).toBe(403);
    expect((await leaver.get('/')).status).toBe(200);
    await leaver.logIn('reader');
    expect((await leaver.get('/account')).status).toBe(200);
  });
});

describe('signing up', () => {
  test('a new user is a logged-in author, whatever else the form says', async () => {
    const { performerId } = await blog().terminator.load(await userNamed('admin'));
    const newcomer = visitor();
    await newcomer.submit('/signup', { username: ' NewComer ', password: 'long enough', performerId });
    expect((await newcomer.get('/account')).text).toMatch(/<dd>newcomer<\/dd>[^]*<dd>author<\/dd>/);
  });

  test('equal passwords are stored as different scrypt hashes', async () => {
    const hashes = (await User.findAll()).map(({ passwordHash }) => passwordHash);
    expect(new Set(hashes).size).toBe(hashes.length);
    for (const hash of hashes) expect(hash).toMatch(/^scrypt(\$\d+){3}\$[\w-]{22}\$[\w-]{43}$/);
  });

  test.each([
    ['That username is taken.', { username: 'Admin', password: 'long enough' }],
    ['A username is 3 to 30', { username: '<b>x</b>', password: 'long enough' }],
    ['A username is 3 to 30', { password: 'long enough' }],
    ['A password needs at least 8', { username: 'someone', password: 'short' }],
  ])('"%s" answers %j', async (problem, fields) => {
    const before = await User.count();
    const { status, text } = await visitor().submit('/signup', fields);
    expect(status).toBe(422);
    expect(text).toContain(problem);
    expect(text).not.toContain('<b>');
    expect(await User.count()).toBe(before);
  });

  test('of two people who want one username at once, one gets it', async () => {
    const signUp = () => visitor().submit('/signup', { username: 'wanted', password: 'long enough' });
    const answers = await Promise.all([signUp(), signUp()]);
    expect(answers.map(({ status }) => status).sort()).toEqual([303, 422]);
  });
});

describe('CSRF protection', () => {
  test("a form with no token, or another session's, does nothing", async () => {
    const admin = await loggedInAs('admin');
    await admin.csrfToken();
    const _csrf = await visitor().csrfToken();
    expect((await admin.http.post('/posts/1/delete')).status).toBe(403);
    const { status, text } = await admin.http.post('/posts/1/delete').type('form').send({ _csrf });
    expect(status).toBe(403);
    expect(text).toContain('This form has expired.');
    expect((await admin.get('/posts/1')).status).toBe(200);
  });

  test('logging in needs a token too', async () => {
    const credentials = { username: 'admin', password: DEMO_PASSWORD };
    expect((await visitor().http.post('/login').type('form').send(credentials)).status).toBe(403);
  });

  test('a visitor who only reads gets no cookie', async () => {
    expect((await visitor().get('/').expect(200)).headers['set-cookie']).toBeUndefined();
  });
});
