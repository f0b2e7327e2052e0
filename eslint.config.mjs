import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const library = ['models/**/*.ts', 'src/**/*.ts', 'middleware/**/*.ts'];
const source = [...library, 'example-server/**/*.ts', 'bench/**/*.ts'];
const deciding = ['./src/rules', './src/access'];

const asAnApp = 'Import "terminator-authz" by name, as an app would.';
const byOwnName = {
  regex: '^terminator-authz(/|$)',
  message: 'Inside the library, import by relative path: the package name leads to the last build.',
};

export default defineConfig(
  globalIgnores(['dist/', 'coverage/', 'reports/', '.data/', '.stryker-tmp/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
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
    files: ['**/*.ts'],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },

  // Imports run one way: example-server → (the package's name) → middleware → src → models.
  {
    files: source,
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': [
        'error',
        {
          basePath: import.meta.dirname,
          zones: [
            { target: './models', from: ['./src', './middleware'] },
            { target: './src', from: './middleware' },
            {
              target: ['./models', './src', './middleware'],
              from: ['./example-server', './bench', './test'],
            },
            { target: './example-server', from: ['./models', './src', './middleware'], message: asAnApp },
            {
              target: deciding,
              from: ['./src/store', './src/cache', './models'],
              message: 'Deciding is pure: take what it needs as an argument.',
            },
          ],
        },
      ],
    },
  },
  { files: library, rules: { 'no-restricted-imports': ['error', { patterns: [byOwnName] }] } },
  {
    files: deciding.map((folder) => `${folder}/**/*.ts`),
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            byOwnName,
            {
              regex: '^(node:)?(sequelize|pg|https?|http2|net|express|koa)(/|$)',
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
