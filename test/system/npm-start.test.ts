import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import supertest from 'supertest';
import { DEMO_PASSWORD } from '../../example-server/demo-data';
import { Visitor } from '../example-server/visitor';
import { startProvider } from '../example-server/provider';
import { createDatabase, query } from '../support/database';
import { cloneInto, run, shellEnvironment, SLOW_MS } from './checkout';

jest.setTimeout(SLOW_MS);

let folder: string;
let clone: string;
const stops: (() => Promise<unknown>)[] = [];
const lockFile = () => path.join(clone, '.data', 'cluster', 'postmaster.pid');
const postgresPid = () => parseInt(readFileSync(lockFile(), 'utf8'));

beforeAll(async () => {
  folder = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  clone = await cloneInto(folder);
});

afterEach(async () => {
  for (const stop of stops.splice(0).reverse()) await stop();
  await rm(path.join(clone, '.data'), { recursive: true, force: true });
});

afterAll(() => rm(folder, { recursive: true, force: true }));

/** Runs `npm start`, or another script, in a process group of its own, as a terminal does. It builds only the first time. */
async function npmStart(env: NodeJS.ProcessEnv = {}, script = 'start') {
  const args = existsSync(path.join(clone, 'dist')) ? ['run', script, '--ignore-scripts'] : ['run', script];
  const npm = spawn('npm', args, {
    cwd: clone,
    detached: true,
    env: shellEnvironment({ PORT: '0', OIDC_ISSUER: '', OIDC_CLIENT_ID: '', OIDC_CLIENT_SECRET: '', ...env }),
  });
  let stdout = '';
  let stderr = '';
  let isRunning = true;
  npm.stderr.on('data', (chunk) => (stderr += chunk));
  // The app shares npm's pipes, so they close only when both have ended.
  const closed = once(npm, 'close').then(() => (isRunning = false));
  const signal = async (name: NodeJS.Signals) => {
    if (isRunning) process.kill(-npm.pid!, name);
    await closed;
  };
  stops.push(() => signal('SIGINT'));

  const url = await new Promise<string>((resolve, reject) => {
    npm.stdout.on('data', (chunk) => {
      const match = /(http:\/\/127\.0\.0\.1:\d+) /.exec((stdout += chunk));
      if (match) resolve(match[1]!);
    });
    void closed.then(() => reject(new Error(`npm start ended with ${npm.exitCode}:\n${stdout}${stderr}`)));
  });
  return { url, signal, stdout: () => stdout, stderr: () => stderr };
}

async function writePost(url: string): Promise<string> {
  const editor = await new Visitor(url).logIn('editor');
  return (await editor.submit('/posts', { title: 'Written before', body: 'Text' })).headers.location!;
}

async function readAsEditor(url: string, post: string): Promise<string> {
  return (await (await new Visitor(url).logIn('editor')).get(post)).text;
}

test('npm run start:koa builds, logs users in and out with Passport, and stops on Ctrl-C', async () => {
  await rm(path.join(clone, 'dist'), { recursive: true, force: true });
  const koa = await npmStart({}, 'start:koa');
  const client = supertest.agent(koa.url);
  const logIn = (username: string) => client.post('/session').send({ username, password: DEMO_PASSWORD });

  await client.get('/account').expect(403);
  await logIn('reader').expect(204);
  await client.delete('/posts/1').expect(403);
  await logIn('admin').expect(204);
  await client.delete('/posts/1').expect(204);
  await client.delete('/session').expect(204);
  await client.delete('/posts/2').expect(403);

  await koa.signal('SIGINT');
  expect(koa.stderr()).toBe('');
  expect(existsSync(lockFile())).toBe(false);
  await supertest((await npmStart()).url)
    .get('/posts/1')
    .expect(404);
});

test('with a provider in the environment, its users log in and reach GraphQL and the console', async () => {
  const provider = await startProvider();
  stops.push(provider.stop);
  const admin = new Visitor((await npmStart(provider.env)).url);
  await provider.logIn(admin, { sub: 'one', groups: ['blog-admins'] });
  await admin.get('/admin/access/roles').expect(200);
  const { body } = await admin.http.post('/graphql').send({ query: '{ me { plans } }' });
  expect(body).toEqual({ data: { me: { plans: ['free'] } } });
});

test('Ctrl-C stops the app and its database, and changes and logins are there on the next start', async () => {
  const first = await npmStart();
  const reader = await new Visitor(first.url).logIn('reader');
  expect((await reader.submit('/posts/1/delete')).status).toBe(403);
  const admin = new Visitor(first.url);
  const login = await admin.submit('/login', { username: 'admin', password: DEMO_PASSWORD });
  expect((await admin.submit('/posts/1/delete')).status).toBe(303);
  const pid = postgresPid();
  expect(first.stdout()).toMatch(/^Using PostgreSQL \d+/m);

  await first.signal('SIGINT');
  expect(first.stderr()).toBe('');
  expect(() => process.kill(pid, 0)).toThrow('ESRCH');
  expect(existsSync(lockFile())).toBe(false);

  const second = supertest((await npmStart()).url);
  expect((await second.get('/posts/1')).status).toBe(404);
  expect((await second.get('/account').set('Cookie', login.headers['set-cookie']!)).status).toBe(200);
});

test('kill -9 of the app stops its database too, and it starts again with its data', async () => {
  const first = await npmStart();
  const post = await writePost(first.url);
  await first.signal('SIGKILL');
  while (existsSync(lockFile())) await sleep(50);

  expect(await readAsEditor((await npmStart()).url, post)).toContain('Written before');
});

test('it starts again with its data after kill -9 of both the app and the database', async () => {
  const first = await npmStart();
  const post = await writePost(first.url);
  process.kill(postgresPid(), 'SIGKILL');
  await first.signal('SIGKILL');
  expect(existsSync(lockFile())).toBe(true);

  expect(await readAsEditor((await npmStart()).url, post)).toContain('Written before');
});

test('a second start on the same data says so, and leaves the first running', async () => {
  const { url } = await npmStart();
  await expect(npmStart()).rejects.toThrow('is already using');
  expect((await supertest(url).get('/')).status).toBe(200);
});

test('with DATABASE_URL it uses that database, and starts none of its own', async () => {
  const database = await createDatabase();
  stops.push(() => database.drop());
  const { stdout } = await npmStart({ DATABASE_URL: database.url });
  expect(stdout()).toContain('Using the database at DATABASE_URL');
  expect(await query(database.url, 'SELECT username FROM users')).toHaveLength(8);
  expect(existsSync(path.join(clone, '.data'))).toBe(false);
});

test('where no PostgreSQL is to be had it runs on PGlite, and stays with that data', async () => {
  const bin = await mkdtemp(path.join(folder, 'bin-'));
  for (const name of ['node', 'npm', 'sh']) {
    await symlink(await run(folder, 'sh', ['-c', `command -v ${name}`]), path.join(bin, name));
  }
  if (!existsSync(path.join(clone, 'dist'))) await run(clone, 'npm', ['run', 'build']);
  const first = await npmStart({ PATH: bin, POSTGRES_VERSION: '99' });
  expect(first.stdout()).toContain('Using PGlite');

  // With pools of one, a query outside its transaction would wait for ever.
  const [admin, reader, ada] = await Promise.all(
    ['admin', 'reader', 'ada@acme'].map((name) => new Visitor(first.url).logIn(name)),
  );
  const newcomer = await new Visitor(first.url).signUp('newcomer');
  // A session's token is made with its first form, so two first forms at once would get different ones.
  await ada.csrfToken();
  const [post, ...responses] = await Promise.all([
    writePost(first.url),
    reader.submit('/posts/1/delete'),
    newcomer.submit('/posts', { title: 'Counted', body: 'Text' }),
    admin.get('/admin/access/roles'),
    admin.get('/'),
    ada.get('/orgs/acme/access/members'),
    ada.submit('/orgs/acme/folders/1', { name: 'New', kind: 'folder' }),
    ada.submit('/orgs/acme/folders/1/shares', { with: 'ben@acme', role: 'doc-owner' }),
  ]);
  expect(responses.map(({ status }) => status)).toEqual([403, 303, 200, 200, 200, 303, 303]);
  await expect(npmStart()).rejects.toThrow('is already using');
  await first.signal('SIGKILL');

  const second = await npmStart();
  expect(await readAsEditor(second.url, post)).toContain('Written before');
  await second.signal('SIGINT');
  expect(second.stderr()).toBe('');
});

test('a port that is taken, or is no number, gets an error that says what to do', async () => {
  const { port } = new URL((await npmStart()).url);
  const database = await createDatabase();
  stops.push(() => database.drop());
  await expect(npmStart({ PORT: port, DATABASE_URL: database.url })).rejects.toThrow('That port is in use');
  await expect(npmStart({ PORT: 'eighty', DATABASE_URL: database.url })).rejects.toThrow(
    'PORT must be a number',
  );
});
