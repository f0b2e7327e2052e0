// Changes the guard and the deciding code, one small thing at a time, and reports each change that no test notices.
// Stryker is installed into .cache/ on the first run, so that `npm ci` need not fetch it.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { parseArgs } from 'node:util';

const require = createRequire(import.meta.url);
const { default: startDatabase } = require('../test/support/global-setup');
const { default: stopDatabase } = require('../test/support/global-teardown');
const jestConfig = require('../jest.config');

/** The last major version that runs on Node 20. */
const VERSION = '9.6.1';
const USAGE = 'Usage: npm run mutate -- [FILE[:FROM-TO]]... [--tests PATH]... [--concurrency N]';
const CODE = [
  'middleware/adapter/**/*.ts',
  'middleware/{express,koa}/guards.ts',
  'middleware/graphql/{context,resolvers}.ts',
  'src/logic/{access,rules}/**/*.ts',
  'src/features/decisions/**/*.ts',
];
const TESTS = ['test/middleware/{guards,graphql,quota}', 'test/src/logic', 'test/src/features/decisions'];

const root = path.resolve(import.meta.dirname, '..');
const folder = path.join(root, '.cache', `stryker-${VERSION}`);
const installed = (...parts) => path.join(folder, 'node_modules', '@stryker-mutator', ...parts);

function stop(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  const options = {
    tests: { type: 'string', multiple: true },
    concurrency: { type: 'string', default: '1' },
  };
  try {
    const { positionals: files, values } = parseArgs({ options, allowPositionals: true });
    if (!/^[1-9]\d*$/.test(values.concurrency))
      throw new Error('--concurrency takes a whole number above 0.');
    const named = [...files.map((file) => file.replace(/:[\d:-]+$/, '')), ...(values.tests ?? [])];
    const missing = named.find((file) => !/[*{]/.test(file) && !existsSync(path.join(root, file)));
    if (missing) throw new Error(`There is no ${missing}.`);
    return {
      mutate: files.length > 0 ? files : CODE,
      tests: values.tests ?? TESTS,
      concurrency: Number(values.concurrency),
    };
  } catch (error) {
    return stop(`${error.message}\n${USAGE}`);
  }
}

function install() {
  const done = path.join(folder, 'installed');
  if (existsSync(done)) return;
  mkdirSync(folder, { recursive: true });
  const packages = ['core', 'jest-runner'].map((name) => `@stryker-mutator/${name}@${VERSION}`);
  // Without its peers, Stryker runs the project's own Jest.
  const flags = ['--prefix', folder, '--legacy-peer-deps', '--ignore-scripts', '--no-audit', '--no-fund'];
  const { status } = spawnSync('npm', ['install', ...flags, ...packages], { stdio: 'inherit' });
  if (status !== 0) stop('Stryker could not be installed.');
  writeFileSync(done, '');
}

function configure({ mutate, tests, concurrency }) {
  const testMatch = tests.map(
    (test) => `<rootDir>/${path.posix.join(test, test.endsWith('.ts') ? '' : '**/*.test.ts')}`,
  );
  return {
    mutate,
    concurrency,
    plugins: [installed('jest-runner', 'dist', 'src', 'index.js')],
    testRunner: 'jest',
    testRunnerNodeArgs: ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'],
    jest: {
      enableFindRelatedTests: false,
      // One server serves every run. Stryker's copy of the project is in a folder that Jest otherwise ignores.
      config: {
        ...jestConfig,
        testMatch,
        globalSetup: null,
        globalTeardown: null,
        modulePathIgnorePatterns: [],
      },
    },
    coverageAnalysis: 'perTest',
    // The tests are compiled without tsconfig.json and without type checks, so Stryker need not adapt either.
    tsconfigFile: 'none',
    disableTypeChecks: false,
    ignorePatterns: ['/.cache', '/.data', '/dist', '/docs', '/reports'],
    dryRunTimeoutMinutes: 15,
    timeoutMS: 30_000,
    reporters: ['clear-text', 'progress-append-only', 'html'],
    clearTextReporter: { reportTests: false, logTests: false },
  };
}

const config = configure(readArguments());
install();
const configFile = path.join(folder, 'stryker.config.json');
writeFileSync(configFile, JSON.stringify(config));

await startDatabase();
try {
  const { status } = spawnSync(
    process.execPath,
    [installed('core', 'bin', 'stryker.js'), 'run', configFile],
    {
      cwd: root,
      stdio: 'inherit',
      env: { PROPERTY_RUNS: '40', ...process.env },
    },
  );
  process.exitCode = status ?? 1;
} finally {
  await stopDatabase();
}
