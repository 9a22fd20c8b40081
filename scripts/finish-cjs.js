// The CommonJS build needs a package.json for its "type". That one hides the root's, by whose maps
// the libraries find each other, so their imports become relative.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const BUILD = 'dist/cjs';
const LIBRARY_IMPORT =
  /(require\(|import\(|from )(["'])(?:nest-keel\/|#)([a-z-]+)(?:\/([a-z/-]+))?\2/g;

for (const file of readdirSync(BUILD, { recursive: true })) {
  if (!/\.(js|d\.ts)$/.test(file)) continue;
  const path = join(BUILD, file);
  const up = '../'.repeat(file.split(/[\\/]/).length - 1);
  const text = readFileSync(path, 'utf8');
  const relative = text.replace(
    LIBRARY_IMPORT,
    (_, keyword, quote, library, entry = 'index') =>
      `${keyword}${quote}${up}${library}/src/${entry}.js${quote}`,
  );
  if (relative !== text) writeFileSync(path, relative);
}
writeFileSync(join(BUILD, 'package.json'), '{ "type": "commonjs" }\n');
