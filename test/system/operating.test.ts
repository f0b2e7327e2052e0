import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { findBinaries } from '../../local-postgres/binaries';
import { startPgBouncer } from '../../local-postgres/pgbouncer';
import { ACCESS, useApp } from '../src/store/schema/app';

const { place, sql, deploy, start, count, command, createTables } = useApp();

describe.each([
  ['with the column', {}],
  ['without it', { column: false }],
])('%s', (_, attach) => {
  test('after pg_dump and pg_restore, access is as it was, and the doctor can be satisfied', async () => {
    await start({ attach });
    const { binDir } = await findBinaries();
    const cwd = await mkdtemp(path.join(tmpdir(), 'terminator-test-'));
    const tool = (name: string, ...args: string[]) =>
      promisify(execFile)(path.join(binDir, name), ['--dbname', place.url, ...args], { cwd });
    try {
      await tool('pg_dump', '--format=custom', '--file=backup');
      await sql('DROP SCHEMA terminator CASCADE; DROP TABLE users, posts');
      await tool('pg_restore', '--exit-on-error', 'backup');
    } finally {
      await rm(cwd, { recursive: true });
    }

    const { access, User, Post } = deploy({ attach });
    expect(await access()).toEqual(ACCESS);
    await User.create({ email: 'cy@example.com' });
    expect(await count('terminator.links')).toBe(3);
    expect((await command('doctor')).out).toContain('posts has been altered or restored');
    expect(await command('doctor --fix --yes')).toMatchObject({ code: 0 });
    expect(await command('doctor')).toMatchObject({ code: 0 });
    expect(await access()).toEqual(ACCESS);
    await Post.destroy({ where: { id: 1 } });
    expect(await count('terminator.grants WHERE on_id IS NOT NULL')).toBe(0);
  });

  test('servers that start together migrate through a pooler in transaction mode', async () => {
    await createTables();
    // Large enough for several batches, and for its index to be built concurrently.
    await sql(`INSERT INTO users (email) SELECT repeat(md5(n::text), 8) FROM generate_series(1, 5000) n`);
    const pooler = await startPgBouncer(place.url, { default_pool_size: 3, server_round_robin: 1 });
    const servers = [1, 2, 3].map(() => deploy({ attach, url: pooler.url }));
    try {
      await Promise.all(servers.map(({ t }) => t.migrate()));
      expect(await count('terminator.links')).toBe(5002);
      const here = 'database = (SELECT oid FROM pg_database WHERE datname = current_database())';
      expect(await count(`pg_locks WHERE locktype = 'advisory' AND ${here}`)).toBe(0);
      const settings = `SELECT name FROM pg_settings WHERE source = 'session' AND name ~ 'timeout|jit'`;
      for (const { sequelize } of servers) expect((await sequelize.query(settings))[0]).toEqual([]);
      expect(await command('doctor')).toMatchObject({ code: 0 });
    } finally {
      await pooler.stop();
    }
  });
});
