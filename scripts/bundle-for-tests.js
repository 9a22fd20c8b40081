// Bundles a script with all that it imports, unless the bundle is up to date, and prints the path
// of a file that runs the bundle. test/support/bundle.ts calls this.
import { existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

/** These load native code or their own files by path, or break when they are loaded twice. */
const NOT_BUNDLABLE = ['libsql', 'swagger-ui-dist', 'pino', 'pino-pretty', 'class-transformer'];
/** Other packages load these on demand, and no bundled script asks for them. */
const UNUSED = [
  '@nestjs/microservices',
  '@nestjs/graphql',
  'typeorm',
  '@google-cloud/firestore',
  '@google-cloud/storage',
];

const script = resolve(process.argv[2]);
const folder = resolve('dist/bundles', relative('.', script).replace(/[\\/]/g, '-'));
const runner = resolve('scripts/run-bundle.cjs');

/** Turns the import of a package that stays outside the bundle into a `require` at run time. */
const requireAtRunTime = {
  name: 'require-at-run-time',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./#]/ }, ({ path, kind }) => {
      if (isBundled(path)) return undefined;
      return kind === 'require-call' ? { path, external: true } : { path, namespace: 'required' };
    });
    bundler.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

function isBundled(specifier) {
  const [name] = /^(@[^/]+\/)?[^/]+/.exec(specifier);
  if (isBuiltin(specifier) || [...NOT_BUNDLABLE, ...UNUSED].includes(name)) return false;
  // Nest names optional packages that are not installed.
  return !/^@(nestjs|fastify|mikro-orm)\//.test(name) || existsSync(`node_modules/${name}`);
}

function isUpToDate() {
  try {
    const builtAt = statSync(`${folder}/bundle.js`).mtimeMs;
    const inputs = JSON.parse(readFileSync(`${folder}/inputs.json`, 'utf8'));
    return inputs.every((input) => statSync(input).mtimeMs < builtAt);
  } catch {
    return false;
  }
}

/** By a rename, because another Jest worker may be reading or writing the same file. */
function write(name, content) {
  writeFileSync(`${folder}/${name}.${process.pid}`, content);
  renameSync(`${folder}/${name}.${process.pid}`, `${folder}/${name}`);
}

if (!isUpToDate()) {
  const { outputFiles, metafile } = await build({
    entryPoints: [script],
    bundle: true,
    platform: 'node',
    // Only this format allows `await` at the top level. The wrapper makes a function of it.
    format: 'esm',
    banner: { js: "(async (require, __filename, __dirname, importMeta) => { 'use strict';" },
    footer: { js: '})' },
    define: { 'import.meta': 'importMeta' },
    supported: { 'dynamic-import': false },
    tsconfigRaw: {},
    keepNames: true,
    plugins: [requireAtRunTime],
    metafile: true,
    write: false,
    logLevel: 'error',
  });
  const sources = Object.keys(metafile.inputs).filter((input) => !input.startsWith('required:'));
  mkdirSync(folder, { recursive: true });
  write('run.cjs', readFileSync(runner));
  write('bundle.js', outputFiles[0].contents);
  write('inputs.json', JSON.stringify([process.argv[1], runner, 'package-lock.json', ...sources]));
}
process.stdout.write(`${folder}/run.cjs`);
