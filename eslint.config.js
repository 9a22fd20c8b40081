import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';
import { importRules } from './scripts/import-rules.js';

const SOURCE = ['{libs,apps,bench}/**/*.ts'];
const TESTS = ['**/*.{spec,test-d,fixture}.ts', 'test/**'];

export default defineConfig(
  { ignores: ['dist', 'coverage', 'reports'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: SOURCE,
    ignores: TESTS,
    extends: [ts.configs.recommendedTypeCheckedOnly],
    languageOptions: {
      parserOptions: {
        project: ['tsconfig.json', 'libs/console/src/browser/tsconfig.json'],
        tsconfigRootDir: import.meta.dirname,
      },
    },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // `async` without `await` is how a function turns what it throws into a rejection.
      '@typescript-eslint/require-await': 'off',
      // A caught value is `unknown`, and is passed on as it was thrown.
      '@typescript-eslint/prefer-promise-reject-errors': [
        'error',
        { allowThrowingAny: true, allowThrowingUnknown: true },
      ],
    },
  },
  {
    languageOptions: {
      globals: {
        console: 'readonly',
        process: 'readonly',
        fetch: 'readonly',
        URL: 'readonly',
        setTimeout: 'readonly',
        clearTimeout: 'readonly',
      },
    },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['**/*.cjs'],
    languageOptions: { globals: { __dirname: 'readonly', require: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  importRules.map((config) => ({ ...config, ignores: [...TESTS, ...(config.ignores ?? [])] })),
);
