// Builds what `npm run build` builds, sooner: the two module formats side by side, nothing that is
// up to date, and without the type check, which is the job of `npm run typecheck`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';

async function node(...args) {
  const [code] = await once(spawn(process.execPath, args, { stdio: 'inherit' }), 'exit');
  if (code !== 0) process.exit(1);
}

const tsc = (...projects) =>
  node('node_modules/typescript/bin/tsc', '--build', '--noCheck', ...projects);

await Promise.all([
  tsc('tsconfig.build.json', 'apps/todo-api/tsconfig.app.json'),
  tsc('tsconfig.cjs.json').then(() => node('scripts/finish-cjs.js')),
]);
