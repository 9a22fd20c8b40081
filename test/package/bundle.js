// Bundles the application in bundled/ with all its dependencies, and runs each bundle on its own.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import ts from 'typescript';

/** Nest loads these only when they are used, so bundles leave them out. */
const UNUSED_BY_THE_APP = [
  '@nestjs/microservices',
  '@nestjs/microservices/*',
  '@nestjs/websockets',
  '@nestjs/websockets/*',
];

/** webpack prefers a package's `module` field, which gives the ES builds of the class libraries. */
const AS_WEBPACK = { mainFields: ['module', 'main'] };

/** The CommonJS dependencies in an ES bundle need `require` for Node's own modules. */
const AS_ES_MODULE = {
  format: 'esm',
  banner: {
    js: "import { createRequire as requireFor } from 'node:module'; const require = requireFor(import.meta.url);",
  },
};

/** `source` is the kind of module that the application is compiled to, which picks our build. */
const BUNDLES = [
  { name: 'minified', source: 'mjs', options: { ...AS_ES_MODULE, minify: true } },
  { name: 'resolved by module', source: 'mjs', options: { ...AS_ES_MODULE, ...AS_WEBPACK } },
  {
    name: 'CommonJS, both',
    source: 'cjs',
    options: { format: 'cjs', minify: true, ...AS_WEBPACK },
  },
];

/** esbuild cannot emit decorator metadata, so TypeScript compiles first, as in users' builds. */
function compile(folder, extension) {
  const source = readFileSync(new URL('bundled/main.ts', import.meta.url), 'utf8');
  const compilerOptions = {
    module: extension === 'mjs' ? 'esnext' : 'commonjs',
    target: 'es2023',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  const file = join(folder, `main.${extension}`);
  writeFileSync(file, ts.transpileModule(source, { compilerOptions }).outputText);
  return file;
}

/** `consumer` is a folder that has nest-keel, Nest on Express and the class libraries installed. */
export function tryBundles(consumer) {
  const sources = join(consumer, 'to-bundle');
  mkdirSync(sources, { recursive: true });
  // No node_modules lies above this folder, so a bundle cannot load what it failed to include.
  const elsewhere = mkdtempSync(join(tmpdir(), 'nest-keel-bundle-'));
  try {
    for (const { name, source, options } of BUNDLES) {
      const outfile = join(elsewhere, `main.${source}`);
      buildSync({
        entryPoints: [compile(sources, source)],
        outfile,
        bundle: true,
        platform: 'node',
        external: UNUSED_BY_THE_APP,
        logLevel: 'error',
        ...options,
      });
      const output = execFileSync(process.execPath, [outfile], {
        cwd: elsewhere,
        encoding: 'utf8',
        timeout: 120_000,
      });
      assert.match(output, /^checked$/m, `the bundle "${name}" ended before its checks`);
      console.log(`ok  bundle: ${name}`);
    }
  } finally {
    rmSync(elsewhere, { recursive: true });
  }
}
