import { availableParallelism } from 'node:os';

// Before Node 24.9 Jest cannot require ESM, so tests run as CommonJS and swc compiles these too.
const esmOnly = ['@nestjs', 'kysely', 'path-to-regexp', 'content-disposition', 'cookie', 'jose'];

const swc = (jsc) => [
  '@swc/jest',
  { module: { type: 'commonjs' }, jsc: { target: 'es2023', ...jsc } },
];

export default {
  testEnvironment: '<rootDir>/scripts/jest-environment.js',
  // Jest's clean-up walks every global after each file. `workerIdleMemoryLimit` bounds memory instead.
  testEnvironmentOptions: { globalsCleanup: 'off' },
  testTimeout: 120_000,
  // One more than there are cores, because many suites spend their time waiting for a server.
  maxWorkers: Math.min(availableParallelism() + 1, 8),
  workerIdleMemoryLimit: '1GB',
  // On a busy machine a worker needs more than Jest's 500 ms to exit, which reads as a leak.
  workerGracefulExitTimeout: 10_000,
  roots: ['<rootDir>/libs', '<rootDir>/apps', '<rootDir>/test'],
  testRegex: '\\.spec\\.ts$',
  testPathIgnorePatterns: ['<rootDir>/test/package/'],
  setupFiles: ['<rootDir>/test/support/setup.ts'],
  moduleNameMapper: {
    '^nest-keel/([a-z-]+)$': '<rootDir>/libs/$1/src/index.ts',
    '^#(internal|dto)$': '<rootDir>/libs/$1/src/index.ts',
    '^#((?:nest|class)-internals)/(.*)$': '<rootDir>/libs/$1/src/$2.ts',
    '^#test/(.*)$': '<rootDir>/test/support/$1.ts',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  transform: {
    '\\.ts$': swc({
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, decoratorMetadata: true },
    }),
    '\\.m?js$': swc(),
  },
  transformIgnorePatterns: [`^(?!.*/node_modules/(${esmOnly.join('|')})/).*/node_modules/`],
  collectCoverageFrom: [
    '{libs,apps}/*/src/**/*.ts',
    '!**/*.{spec,test-d,fixture}.ts',
    '!**/browser/**',
  ],
};
