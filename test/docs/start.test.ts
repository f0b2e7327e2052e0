import { once } from 'node:events';
import request from 'supertest';
import { createDatabase } from '../support/database';
import { blocksOf, codeOf } from './pages';
import { as, emptyApp, runCode } from './running';

/** Sends what a curl command of the tutorial would, and gives what it would print. */
async function curl(server, command: string): Promise<string> {
  const value = (flag: string) => new RegExp(` ${flag} (\\S+)`).exec(command)?.[1];
  const [header, body] = [value('-H'), value('-d')];
  const method = value('-X') ?? (body ? 'POST' : 'GET');
  const sent = request(server)[method.toLowerCase()](/ localhost:3000(\S+)$/.exec(command)![1]);
  if (header) sent.set(...header.split(':'));
  return (await sent.send(body)).text;
}

test('the tutorial, started anew after each step, answers as it shows', async () => {
  const database = await createDatabase();
  const process = { env: { DATABASE_URL: database.url, PORT: '0' } };
  const blocks = [...blocksOf('docs/tutorial.md'), { language: 'console', code: '' }];
  let commands = 0;
  try {
    for (const [at, { language, code: shown }] of blocks.entries()) {
      if (language !== 'console') continue;
      const soFar = blocks.slice(0, at).flatMap((block) => (block.language === 'ts' ? block.code : []));
      const started = await runCode(soFar, { process }, ['server', 'terminator', 'sequelize']);
      try {
        if (!started.server.listening) await once(started.server, 'listening');
        let transcript = '';
        for (const command of shown.match(/^\$ .*/gm) ?? []) {
          transcript += `${command}\n${await curl(started.server, command)}\n`;
          commands++;
        }
        expect(transcript).toBe(shown);
      } finally {
        started.server.close();
        await started.terminator.close();
        await started.sequelize.close();
      }
    }
  } finally {
    await database.drop();
  }
  expect(commands).toBeGreaterThan(10);
});

test('the worked example prints the explanations that it shows', async () => {
  const host = await emptyApp();
  host.terminator.attach(host.User, { column: false });
  const printed: string[] = [];
  await runCode(codeOf('docs/decisions.md'), {
    ...host,
    console: { log: (text) => printed.push(`${text}\n`) },
  });
  expect(printed).toEqual(codeOf('docs/decisions.md', 'text'));
});

test("the README's policy guards a post and filters the list: shared with me, or mine", async () => {
  const { sequelize, User, Post, app } = await emptyApp();
  const [user, author] = await User.bulkCreate([{}, {}]);
  const [post, own, other] = await Post.bulkCreate(
    [author, user, author].map(({ id }) => ({ authorId: id })),
  );
  app.use((req: any, _res, next) => {
    if (req.get('user')) req.user = user;
    next();
  });
  const { terminator } = await runCode(codeOf('README.md'), { sequelize, User, Post, app, user, post }, [
    'terminator',
  ]);
  try {
    const get = (who, path: string) => request(app).get(path).set(as(who));
    expect((await get(user, '/posts')).body.map(({ id }) => id).sort()).toEqual([post.id, own.id]);
    expect((await get(null, '/posts')).body).toEqual([]);
    await get(user, `/posts/${post.id}`).expect(200);
    await get(user, `/posts/${other.id}`).expect(403);
    await get(null, `/posts/${post.id}`).expect(403);
  } finally {
    await terminator.close();
  }
});
