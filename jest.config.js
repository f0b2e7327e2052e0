// `npm test` leaves out the slower suites, `browser` and `system`. TEST_SUITE chooses one of those instead.
const suite = process.env.TEST_SUITE;

/** @type {import('jest').Config} */
module.exports = {
  testMatch: [suite ? `<rootDir>/test/${suite}/**/*.test.ts` : '<rootDir>/test/**/*.test.ts'],
  testPathIgnorePatterns: suite ? [] : ['<rootDir>/test/browser/', '<rootDir>/test/system/'],
  modulePathIgnorePatterns: ['<rootDir>/.data/', '<rootDir>/.stryker-tmp/'],
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: { target: 'es2023', parser: { syntax: 'typescript', decorators: true } },
        // `import()` stays as it is, so that a test can load a package that is ESM only.
        module: { type: 'commonjs', ignoreDynamic: true },
      },
    ],
  },
  moduleNameMapper: {
    '^terminator-authz$': '<rootDir>/src/index.ts',
    '^terminator-authz/client$': '<rootDir>/src/client.ts',
    '^terminator-authz/(express|koa|graphql|passport|admin)$': '<rootDir>/middleware/$1/index.ts',
  },
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
  testTimeout: 30_000,
};
