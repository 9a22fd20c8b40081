import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** A library imports from lower floors alone, and through their index.ts. */
const FLOORS = [
  ['internal'],
  ['errors', 'tags'],
  ['context', 'config', 'container'],
  ['resilience', 'http-server'],
  ['logging', 'validation', 'rbac', 'http-client', 'tasks', 'redis'],
  ['health', 'firebase'],
  ['testing'],
];
const WITHOUT_NEST = ['internal', 'errors', 'tags', 'context'];
const TESTS = ['**/*.{spec,test-d,fixture}.ts', 'test/**'];

const noNest = { regex: '^@nestjs/', message: 'This code must work without Nest.' };
const noDeepImport = {
  regex: '^\\.\\./(.*/)?src/|^nest-keel/[^/]+/',
  message: 'Import another library as nest-keel/<name>.',
};
const restrict = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });

const floorRules = FLOORS.flatMap((libraries, floor) =>
  libraries.flatMap((name) => {
    const patterns = [
      noDeepImport,
      {
        regex: `^nest-keel/(${FLOORS.slice(floor).flat().join('|')})$`,
        message: `${name} is on floor ${floor} and imports from lower floors alone.`,
      },
    ];
    const nestFree = WITHOUT_NEST.includes(name) ? '**/*.ts' : '**/*.policy.ts';
    return [
      { files: [`libs/${name}/**/*.ts`], ignores: TESTS, rules: restrict(...patterns) },
      { files: [`libs/${name}/${nestFree}`], ignores: TESTS, rules: restrict(...patterns, noNest) },
    ];
  }),
);

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  ts.configs.recommended,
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
    files: ['{libs,apps,bench}/**/*.ts'],
    ignores: TESTS,
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  floorRules,
  {
    files: ['apps/**/*.ts'],
    ignores: TESTS,
    rules: restrict(noDeepImport, { regex: '^#internal$', message: 'Use the public subpaths.' }),
  },
);
