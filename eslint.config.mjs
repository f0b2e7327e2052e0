import css from '@eslint/css';
import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const library = ['models/**/*.ts', 'src/**/*.ts', 'middleware/**/*.{ts,tsx}'];
const source = [...library, 'example-server/**/*.ts', 'local-postgres/**/*.ts', 'bench/**/*.ts'];

/** Every part of the library. A part may import only from those above it. */
const layers = [
  'models',
  'src/base',
  'src/logic/access',
  'src/logic/records',
  'src/logic/rules',
  'src/store/connection',
  'src/store/schema',
  'src/store/decisions',
  'src/store/tables',
  'src/store/browse',
  'src/store/cache',
  'src/features/instance',
  'src/features/performers',
  'src/features/groups',
  'src/features/grants',
  'src/features/notation',
  'src/features/quotas',
  'src/features/audit',
  'src/features/plans',
  'src/features/identities',
  'src/features/delegation',
  'src/features/decisions',
  'src/features/protection',
  'src/features/pricing',
  'src/features/policy-files',
  'src/client.ts',
  'src/terminator.ts',
  'src/create-terminator.ts',
  'src/index.ts',
  'src/testing',
  'src/cli',
  'middleware/adapter',
  'middleware/route-coverage',
  'middleware/express',
  'middleware/koa',
  'middleware/graphql',
  'middleware/passport',
  'middleware/admin',
];

const asAnApp = 'Import "terminator-authz" by name, as an app would.';
const byOwnName = {
  regex: '^terminator-authz(/|$)',
  message: 'Inside the library, import by relative path: the package name leads to the last build.',
};

export default defineConfig(
  globalIgnores(['dist/', 'coverage/', 'reports/', '.data/', '.cache/', '.stryker-tmp/']),
  {
    files: ['**/*.{js,cjs,mjs,ts,tsx}'],
    extends: [js.configs.recommended],
    languageOptions: { globals: globals.node },
  },
  {
    files: ['**/*.css'],
    language: 'css/css',
    extends: [css.configs.recommended],
    rules: {
      // One sheet sets the variables that another uses.
      'css/no-invalid-properties': ['error', { allowUnknownVariables: true }],
      'css/use-baseline': ['error', { available: 'newly', allowProperties: ['accent-color', 'resize'] }],
    },
  },
  { files: ['**/public/**/*.js'], languageOptions: { globals: globals.browser } },

  {
    files: source,
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      // Express's types can be extended only through its global namespace.
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['test/**/*.ts'],
    extends: [tseslint.configs.recommended],
    // Tests hand the library what its types forbid, as a JavaScript caller can.
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  {
    files: ['**/*.{ts,tsx}'],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },

  {
    files: source,
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.tsx'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts', '.tsx'] },
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': [
        'error',
        {
          basePath: import.meta.dirname,
          zones: [
            ...layers.map((layer, index) => ({
              target: layer,
              from: [...layers.slice(index + 1), 'example-server', 'local-postgres', 'bench', 'test'],
              message: 'Imports run up the list of layers in eslint.config.mjs.',
            })),
            { target: './example-server', from: ['./models', './src', './middleware'], message: asAnApp },
          ],
        },
      ],
    },
  },
  { files: library, rules: { 'no-restricted-imports': ['error', { patterns: [byOwnName] }] } },
  {
    files: ['src/logic/access/**/*.ts', 'src/logic/rules/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            byOwnName,
            {
              regex: '^(node:)?(sequelize|pg|https?|http2|net|express|koa)(/|$)',
              allowTypeImports: true,
              message: 'Deciding is pure: it knows neither the database nor HTTP.',
            },
          ],
        },
      ],
    },
  },
  {
    files: ['example-server/**/*.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: '^(\\.\\./)+dist(/|$)', message: asAnApp }] }],
    },
  },
  {
    files: ['src/client.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: [
            'ImportDeclaration[importKind="value"]',
            'ExportNamedDeclaration[source][exportKind="value"]',
            'ExportAllDeclaration[exportKind="value"]',
            'ImportExpression',
          ].join(', '),
          message: 'The client runs in browsers by itself: import types only.',
        },
      ],
    },
  },
);
