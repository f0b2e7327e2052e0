const path = require('node:path');

/** `npm test` leaves out the slower suites, `browser` and `system`. TEST_SUITE chooses another of these. */
const suites = {
  default: { folders: [''], except: ['browser/', 'system/'] },
  browser: { folders: ['browser/'] },
  system: { folders: ['system/'] },
  // For a second PostgreSQL or Node, which changes nothing in what the compiler says.
  runtime: { folders: [''], except: ['browser/', 'system/', 'docs/', 'types/'] },
  // Where the library leans on what Express, Koa, GraphQL, Sequelize or pg do, beyond running a statement.
  peers: {
    folders: [
      'hosts/',
      'stored/',
      'middleware/',
      'src/logic/records/',
      'src/store/cache/',
      'src/store/connection/',
      'src/features/decisions/',
      'src/features/instance/',
      'src/features/performers/',
      'src/features/protection/',
      'src/features/*/transactions',
    ],
    except: ['middleware/admin/(?!mounting)', 'src/store/cache/(freshness|memory)'],
  },
};
const suite = suites[process.env.TEST_SUITE || 'default'];
if (!suite) throw new Error(`TEST_SUITE must be one of: ${Object.keys(suites).join(', ')}.`);

/** `.ci/oldest` installs other versions of the peers in a folder. Every package then meets those. */
const { PEERS_FOLDER } = process.env;
const peers = ['express4', ...Object.keys(require('./package.json').peerDependencies)].join('|');
const otherPeers = PEERS_FOLDER && {
  [`^((?:${peers})(?:/.*)?)$`]: path.join(PEERS_FOLDER, 'node_modules', '$1'),
};

/** @type {import('jest').Config} */
module.exports = {
  testMatch: suite.folders.map(
    (start) => `<rootDir>/test/${start}${/\w$/.test(start) ? '' : '**/'}*.test.ts`,
  ),
  testPathIgnorePatterns: (suite.except ?? []).map((start) => `<rootDir>/test/${start}`),
  modulePathIgnorePatterns: ['<rootDir>/.data/', '<rootDir>/.cache/', '<rootDir>/.stryker-tmp/'],
  transform: {
    '\\.tsx?$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { react: { runtime: 'automatic', importSource: '.' } },
        },
        // `import()` stays as it is, so that a test can load a package that is ESM only.
        module: { type: 'commonjs', ignoreDynamic: true },
      },
    ],
  },
  moduleNameMapper: {
    '^terminator-authz$': '<rootDir>/src/index.ts',
    '^terminator-authz/client$': '<rootDir>/src/client.ts',
    '^terminator-authz/testing$': '<rootDir>/src/testing/index.ts',
    '^terminator-authz/(express|koa|graphql|passport|admin)$': '<rootDir>/middleware/$1/index.ts',
    ...otherPeers,
  },
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  // A worker often waits for PostgreSQL or a timer, so one more than there are cores keeps them busy.
  // The cap keeps the workers' pools within the server's connections.
  maxWorkers: Math.min(require('node:os').availableParallelism() + 1, 8),
  // Only there to end a test that hangs: on two shared cores, a browser's walk can take most of a minute.
  testTimeout: 180_000,
};
