import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { query } from '../support/database';
import { createWorld, eventually } from '../support/world';
import type { World } from '../support/world';

const NAMES = Array.from({ length: 150 }, (_, at) => `name${at}`);

/** Enough grants for two statements, a performer with a key, and a role to prune. */
const FILE = JSON.stringify({
  version: 1,
  abilities: NAMES,
  roles: Object.fromEntries(NAMES.map((name) => [name, { abilities: NAMES }])),
  performers: [{ key: 500, fingerprint: '0b9c1c1e-52a5-4b0e-9d0e-6f1f3f0c7a11', grants: ['role:name0'] }],
});

/** Imports its standard input, and stands still for good after the report that it is told to. */
const IMPORTER = `
  const { readFileSync, writeSync } = require('node:fs');
  const { Sequelize } = require('sequelize');
  const { createTerminator } = require('./src/index.ts');
  const [url, stop] = process.argv.slice(1);
  const sequelize = new Sequelize(url, { logging: false, dialectOptions: { application_name: 'importer' } });
  const report = (step) => {
    writeSync(1, step + '\\n');
    if (step === stop) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  };
  createTerminator({ sequelize, cache: false })
    .importPolicy(readFileSync(0), { prune: true, onProgress: ({ phase, done }) => report(phase + ' ' + done) })
    .then(() => report('committed'));
`;

describe('kill -9 during an import', () => {
  let world: World;
  const importers = (where = 'true') =>
    query(
      world.url,
      `SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'importer' AND ${where}`,
    );
  const state = async () => ({
    policy: await world.terminator.exportPolicy(),
    rest: await query(
      world.url,
      'SELECT (SELECT count(*) FROM terminator.audit_log), last_value FROM terminator.performers_id_seq',
    ),
  });

  async function killAt(stop: string, isReady: (reports: string[]) => unknown) {
    const child = spawn(process.execPath, ['--import', 'tsx', '-e', IMPORTER, world.url, stop], {
      cwd: path.resolve(__dirname, '..', '..'),
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const exit = once(child, 'exit');
    const reports: string[] = [];
    createInterface(child.stdout).on('line', (line) => reports.push(line));
    child.stdin.end(FILE);
    try {
      await eventually(async () => child.exitCode !== null || (await isReady(reports)), 120_000);
    } finally {
      child.kill('SIGKILL');
    }
    expect(await exit).toEqual([null, 'SIGKILL']);
  }
  const serverNotices = () => eventually(async () => (await importers()).length === 0, 120_000);

  beforeAll(async () => {
    world = await createWorld();
    await world.terminator.define({ abilities: ['old'], roles: { old: { abilities: ['old'] } } });
  });
  afterAll(() => world.close());

  it.each([
    ['after pruning', 'writing 1'],
    ['between two statements', 'writing 20001'],
    ['just before the commit', 'writing 22502'],
  ])(
    '%s leaves the state before',
    async (_, stop) => {
      const before = await state();
      await killAt(stop, (reports) => reports.includes(stop));
      await serverNotices();
      expect(await state()).toEqual(before);
    },
    300_000,
  );

  it('in the middle of a statement leaves the state before', async () => {
    const before = await state();
    const transaction = await world.sequelize.transaction();
    await world.sequelize.query('LOCK terminator.performers IN SHARE MODE', { transaction });
    await killAt('never', async () => (await importers(`wait_event_type = 'Lock'`)).length > 0).finally(() =>
      transaction.rollback(),
    );
    await serverNotices();
    expect(await state()).toEqual(before);
  }, 300_000);

  it('just after the commit leaves the state after', async () => {
    await killAt('committed', (reports) => reports.includes('committed'));
    expect(await world.terminator.models.Grant.count()).toBe(22_501);
    expect((await world.terminator.importPolicy(FILE, { prune: true, dryRun: true })).changes).toEqual([]);
  }, 300_000);
});
