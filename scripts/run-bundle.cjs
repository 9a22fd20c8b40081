// Copied beside a bundle by bundle-for-tests.js. Runs the bundle, and keeps the code that V8
// compiled for it, so that the next process starts without compiling.
const { existsSync, readFileSync, renameSync, statSync, writeFileSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = `${__dirname}/bundle.js`;
// V8 compares only the length of the source, so the name must tell one bundle from the next.
const cache = `${__dirname}/${statSync(filename).mtimeMs}-${process.version}.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
const main = script.runInThisContext();

main(require, filename, __dirname, { url: pathToFileURL(filename).href }).then(() => {
  if (cachedData) return;
  writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
  renameSync(`${cache}.${process.pid}`, cache);
});
