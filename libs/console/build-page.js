// Bundles src/browser into src/routes/page.generated.ts. As a module, the page works from either
// build and from a user's bundle, where a file read at run time would be missing.
// With --check it writes nothing, and fails if that file is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const pathOf = (file) => fileURLToPath(new URL(`src/${file}`, import.meta.url));
const target = pathOf('routes/page.generated.ts');
const read = (path) => readFileSync(path, 'utf8').replaceAll('\r\n', '\n');

function bundle(file) {
  const options = { bundle: true, minify: true, format: 'esm', target: 'es2022', write: false };
  return buildSync({ ...options, entryPoints: [pathOf(file)] }).outputFiles[0].text;
}

const parts = {
  MARKUP: read(pathOf('browser/page.html')).replace(/\n\s*/g, '\n'),
  STYLE: bundle('browser/page.css'),
  SCRIPT: bundle('browser/main.ts'),
};
const generated = [
  '// Generated from ../browser by `npm run build:console`. Edit the files there.\n',
  ...Object.entries(parts).map(
    ([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};\n`,
  ),
].join('');

if (!process.argv.includes('--check')) {
  writeFileSync(target, generated);
} else if (read(target) !== generated) {
  console.error('page.generated.ts is out of date: run `npm run build:console`');
  process.exit(1);
}
