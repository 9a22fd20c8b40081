// The CommonJS build needs a package.json for its "type". That one hides the root's, so it repeats
// the name and the maps by which the libraries find each other.
import { readFileSync, writeFileSync } from 'node:fs';

const { name } = JSON.parse(readFileSync('package.json', 'utf8'));
const manifest = {
  name,
  type: 'commonjs',
  exports: { './*': './*/src/index.js' },
  imports: { '#internal': './internal/src/index.js' },
};
writeFileSync('dist/cjs/package.json', JSON.stringify(manifest, null, 2));
