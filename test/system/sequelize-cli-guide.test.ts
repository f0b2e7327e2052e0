import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { blocksOf, root } from '../docs/pages';
import { createDatabase } from '../support/database';

const PROGRAMS = {
  'npx terminator': `node "${path.join(root, 'dist/src/cli/main.js')}"`,
  'npx sequelize-cli': `node "${require.resolve('sequelize-cli/lib/sequelize')}"`,
};

test('the guide takes an app that sequelize-cli generated to a seeded admin', async () => {
  const database = await createDatabase();
  const cwd = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
  const env = {
    ...process.env,
    NODE_ENV: 'development',
    NODE_PATH: path.join(root, 'node_modules'),
    DATABASE_URL: database.url,
  };
  const shell = async (script: string) => {
    const local = script.replace(/npx [\w-]+/g, (name) => PROGRAMS[name]);
    return (await promisify(execFile)('sh', ['-ec', local], { cwd, env })).stdout;
  };
  try {
    await mkdir(path.join(cwd, 'node_modules'));
    await symlink(root, path.join(cwd, 'node_modules', 'terminator-authz'));
    await shell(`npx sequelize-cli init
      npx sequelize-cli model:generate --name User --attributes email:string
      npx sequelize-cli model:generate --name Post --attributes title:string`);
    const development = { use_env_variable: 'DATABASE_URL', dialect: 'postgres', logging: false };
    await writeFile(path.join(cwd, 'config', 'config.json'), JSON.stringify({ development }));

    for (const { language, code } of blocksOf('docs/sequelize-cli.md')) {
      if (language === 'sh') await shell(code);
      else await writeFile(path.join(cwd, /^\/\/ (.*)/.exec(code)![1]), code);
    }

    expect(await shell('npx terminator explain user:id=1 users.ban')).toMatch(/^Allowed/);
    expect(await shell('npx terminator status')).toContain('Posts');
    await shell('npx terminator doctor');
  } finally {
    await rm(cwd, { recursive: true, force: true });
    await database.drop();
  }
});
