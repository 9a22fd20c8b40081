import { readFileSync } from 'node:fs';

const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
const locked = (...names) =>
  Object.fromEntries(names.map((name) => [name, packages[`node_modules/${name}`].version]));

const base = locked(
  '@nestjs/common',
  '@nestjs/core',
  'reflect-metadata',
  'rxjs',
  'typescript',
  '@types/node',
);
const optionalPeers = locked(
  '@nestjs/swagger',
  '@nestjs/terminus',
  'class-transformer',
  'class-validator',
  'firebase-admin',
  'ioredis',
  'nestjs-pino',
  'pino',
  'pino-http',
);
const nest12 = { ...base, ...optionalPeers, ...locked('@nestjs/platform-express', '@types/jest') };
const nest11 = {
  ...nest12,
  '@nestjs/common': '^11.0.8',
  '@nestjs/core': '^11.0.8',
  '@nestjs/platform-express': '^11.0.8',
  '@nestjs/swagger': '^11.0.0',
  '@nestjs/terminus': '^11.0.0',
  'nestjs-pino': '^4.6.0',
  typescript: '^5.7.3',
};

const tsconfig = (overrides) => ({
  compilerOptions: {
    module: 'nodenext',
    target: 'es2023',
    strict: true,
    isolatedModules: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    esModuleInterop: true,
    skipLibCheck: true,
    types: ['node', 'jest'],
    rootDir: 'src',
    outDir: 'dist',
    ...overrides,
  },
});

// The recipe is taken from the page, so that what users copy is what was run.
const [, jestRecipe] = /```js\n(\/\/ jest\.config\.mjs[^]*?)```/.exec(
  readFileSync('docs/testing.md', 'utf8'),
);
const buildAndRun = [
  'npx tsc',
  'node dist/main.js',
  ...[22, 24].map((version) => `npx --yes -p node@${version} -- node dist/main.js`),
];

export const CONSUMERS = [
  {
    name: 'nest-12-esm',
    from: 'tarball',
    app: 'full',
    manifest: { type: 'module', dependencies: nest12 },
    files: { 'tsconfig.json': tsconfig() },
    commands: buildAndRun,
    bundle: true,
  },
  {
    name: 'nest-12-commonjs',
    from: 'git URL',
    app: 'full',
    manifest: { dependencies: { ...nest12, ...locked('jest', '@swc/core', '@swc/jest') } },
    files: { 'tsconfig.json': tsconfig(), 'jest.config.mjs': jestRecipe },
    commands: [...buildAndRun, 'npx jest'],
  },
  {
    name: 'nest-11-esm',
    from: 'tarball',
    app: 'full',
    manifest: { type: 'module', dependencies: nest11 },
    files: { 'tsconfig.json': tsconfig() },
    commands: buildAndRun,
    bundle: true,
  },
  {
    name: 'nest-11-commonjs',
    from: 'tarball',
    app: 'full',
    manifest: {
      dependencies: { ...nest11, ...locked('jest'), 'ts-jest': '^29.2.5' },
      // As `nest new` writes it, plus the mapper that this app's ".js" imports need.
      jest: {
        moduleFileExtensions: ['js', 'json', 'ts'],
        rootDir: 'src',
        testRegex: '.*\\.spec\\.ts$',
        transform: { '^.+\\.(t|j)s$': 'ts-jest' },
        testEnvironment: 'node',
        moduleNameMapper: { '^(\\./([\\w.-]+/)?(app|tour))\\.js$': '$1' },
      },
    },
    files: {
      'tsconfig.json': tsconfig(),
      // Projects begun on an earlier Nest resolve types without reading "exports".
      'tsconfig.legacy.json': tsconfig({ module: 'commonjs', noEmit: true }),
    },
    commands: [...buildAndRun, 'npx tsc -p tsconfig.legacy.json', 'npx jest'],
  },
  {
    name: 'resilience-only',
    from: 'tarball',
    app: 'resilience-only',
    manifest: { type: 'module', dependencies: base },
    files: { 'tsconfig.json': tsconfig({ types: ['node'], skipLibCheck: false }) },
    absent: Object.keys(optionalPeers),
    commands: buildAndRun,
  },
];
