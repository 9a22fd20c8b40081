// Compares the built declarations with the reports in api/, so that a changed export shows in
// review, and fails on a type that a public signature uses but no index.ts exports.
// With --update it rewrites the reports, and only lists such types.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const FORGOTTEN_EXPORT = 'ae-forgotten-export';
// The base class that Nest's builder makes for a module is a value, which no user has to name.
const MODULE_BASE = /"(ConfigurableModuleClass|\w+Module_base)"/;

const update = process.argv.includes('--update');
const libraries = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).exports)
  .map((subpath) => subpath.slice(2))
  .filter((name) => name !== 'package.json');
const entryOf = (library) => resolve(`dist/libs/${library}/src/index.d.ts`);

// With the other libraries under a node_modules, a report imports their types and does not repeat them.
const installed = resolve('dist/api/node_modules/nest-keel');
rmSync('dist/api', { recursive: true, force: true });
cpSync('dist/libs', installed, { recursive: true, filter: (path) => !/\.js(\.map)?$/.test(path) });

const configOf = (library) =>
  ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: entryOf(library),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'nodenext',
            target: 'es2023',
            types: ['node'],
            strict: true,
            skipLibCheck: true,
            paths: { 'nest-keel/*': [`${installed}/*/src/index.d.ts`] },
          },
          files: libraries.map(entryOf),
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: library,
        reportFolder: resolve('api'),
        reportTempFolder: resolve('dist/api/reports'),
        includeForgottenExports: true,
      },
      messages: {
        extractorMessageReporting: {
          default: { logLevel: 'none' },
          [FORGOTTEN_EXPORT]: { logLevel: 'warning', addToApiReportFile: false },
        },
      },
    },
  });

const compilerState = CompilerState.create(configOf(libraries[0]));
const forgotten = new Set();
const changed = libraries.filter(
  (library) =>
    Extractor.invoke(configOf(library), {
      compilerState,
      localBuild: update,
      messageCallback(message) {
        message.handled = true;
        if (message.messageId !== FORGOTTEN_EXPORT || MODULE_BASE.test(message.text)) return;
        forgotten.add(`${library}: ${message.text}`);
      },
    }).apiReportChanged,
);

for (const line of forgotten) console.error(line);
if (changed.length > 0 && !update) {
  console.error(
    `The API of ${changed.join(', ')} differs from its report (diff -r api dist/api/reports).`,
  );
  console.error('If that is meant, run "npm run api:update" and commit the result.');
  process.exit(1);
}
if (forgotten.size > 0 && !update) {
  console.error('Export each of these types, under a name that says what it is.');
  process.exit(1);
}
console.log(`${libraries.length} API reports are up to date.`);
