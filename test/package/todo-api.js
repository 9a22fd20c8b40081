// Tries todo-api as a new user would: copied out of the repository, on the tarball. Then it carries
// out the Dockerfile's instructions in plain folders, with this machine's Node and no image.
// Alone: `node test/package/todo-api.js <tarball>`.
import assert from 'node:assert/strict';
import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const IS_ROOT = process.getuid() === 0;
const NPM_ENV = {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

export async function tryTodoApi(tarball) {
  const scratch = mkdtempSync(join(tmpdir(), 'nest-keel-todo-api-'));
  // The Dockerfile's user has to get in.
  chmodSync(scratch, 0o755);
  const copy = join(scratch, 'my-api');
  cpSync('apps/todo-api', copy, { recursive: true });
  cpSync(tarball, join(copy, 'nest-keel.tgz'));
  shell(copy, 'npm install');

  await tryStart(copy);
  await tryRestartOnChange(copy);
  console.log('ok  todo-api, copied out: npm start, npm run start:dev');
  await tryImage(followDockerfile(copy, scratch));
  console.log(`ok  todo-api, the Dockerfile's steps${IS_ROOT ? '' : ', as the current user'}`);
  rmSync(scratch, { recursive: true });
}

function shell(cwd, command) {
  try {
    execSync(command, {
      cwd,
      env: { ...process.env, ...NPM_ENV },
      stdio: 'pipe',
      timeout: 900_000,
    });
  } catch (error) {
    throw new Error(`${command} failed in ${cwd}\n${error.stdout}${error.stderr}`, {
      cause: error,
    });
  }
}

/** Runs `use` beside a server on a free loopback port, then ends the server and its children. */
async function withServer([command, ...args], { env, ...options }, use) {
  const child = spawn(command, args, {
    ...options,
    env: { PATH: process.env.PATH, ...env, HOST: '127.0.0.1', PORT: '0' },
    detached: true,
  });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));

  /** The address of the `nth` start, counted from 1. */
  async function address(nth = 1) {
    for (const deadline = Date.now() + 300_000; Date.now() < deadline; await sleep(100)) {
      const url = [...output.matchAll(/Listening on (http:[\d/.:]+)/g)][nth - 1]?.[1];
      if (url) return url;
      if (child.exitCode !== null) break;
    }
    throw new Error(`${command} ${args.join(' ')} does not listen:\n${output}`);
  }

  try {
    await use({ address, child, closed, output: () => output });
  } finally {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    await closed;
  }
}

async function post(url, json, headers) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(json),
  });
  assert.equal(response.status, 201);
  return response.json();
}

async function tryStart(cwd) {
  for (const adapter of ['express', 'fastify']) {
    await withServer(['npm', 'start', '--', '--adapter', adapter], { cwd }, async ({ address }) => {
      const url = await address();
      assert.match(await (await fetch(url)).text(), /swagger-ui/);
      assert.equal(
        (await fetch(`${url}/docs/swagger-ui-bundle.js`, { method: 'HEAD' })).status,
        200,
      );
      const { id } = await post(`${url}/users`, { name: 'Ada', email: `${adapter}@example.com` });
      const todo = await post(`${url}/todos`, { title: 'Buy milk' }, { 'x-user-id': String(id) });
      assert.equal(todo.title, 'Buy milk');
    });
  }
}

function tryRestartOnChange(cwd) {
  return withServer(['npm', 'run', 'start:dev'], { cwd }, async ({ address }) => {
    await address();
    const file = join(cwd, 'src/api-docs.ts');
    writeFileSync(
      file,
      readFileSync(file, 'utf8').replace("setTitle('todo-api')", "setTitle('mine')"),
    );
    const { info } = await (await fetch(`${await address(2)}/docs-json`)).json();
    assert.equal(info.title, 'mine');
  });
}

/** Each stage's /app becomes a folder in `scratch`. Returns the last stage. */
function followDockerfile(context, scratch) {
  const stages = {};
  let stage;
  const instructions = {
    FROM([, , name = 'final']) {
      stage = stages[name] = { cwd: join(scratch, name), env: {} };
      mkdirSync(stage.cwd);
    },
    WORKDIR: ([folder]) => assert.equal(folder, '/app'),
    COPY(words) {
      const from = words[0].startsWith('--from=') ? stages[words.shift().slice(7)].cwd : context;
      const to = words.pop();
      for (const source of words) {
        const target = join(stage.cwd, to, to.endsWith('/') ? basename(source) : '');
        const options = { recursive: true, verbatimSymlinks: true };
        cpSync(join(from, source.replace(/^\/app\//, '')), target, options);
      }
    },
    RUN: (words) => (IS_ROOT || words[0] !== 'chown') && shell(stage.cwd, words.join(' ')),
    ENV: (pairs) =>
      Object.assign(stage.env, Object.fromEntries(pairs.map((pair) => pair.split('=')))),
    USER: ([ids]) => ([stage.uid, stage.gid] = ids.split(':').map(Number)),
    EXPOSE() {},
    CMD: (words) => (stage.command = JSON.parse(words.join(' '))),
  };
  for (const line of readFileSync(join(context, 'Dockerfile'), 'utf8').split('\n')) {
    if (line === '' || line.startsWith('#')) continue;
    const [name, ...words] = line.split(' ');
    assert.ok(instructions[name], `this test cannot follow the instruction ${name}`);
    instructions[name](words);
  }
  return stage;
}

async function tryImage({ cwd, env, uid, gid, command }) {
  assert.ok(uid > 0, 'the Dockerfile names a user other than root');
  for (const path of ['src', 'node_modules/@nestjs/cli', 'node_modules/@types/pg']) {
    assert.ok(!existsSync(join(cwd, path)), `${path} is left out of the image`);
  }
  const options = {
    cwd,
    // No token is sent, so firebase-admin has no reason to fetch keys or credentials.
    env: { ...env, FIREBASE_PROJECT_ID: 'demo-todo', METADATA_SERVER_DETECTION: 'none' },
    ...(IS_ROOT && { uid, gid }),
  };
  await withServer(command, options, async ({ address, child, closed, output }) => {
    const url = await address();
    assert.equal((await fetch(`${url}/health/ready`)).status, 200);
    assert.equal((await fetch(`${url}/todos`)).status, 401);
    assert.notEqual(statSync(join(cwd, 'data/todo.db')).uid, 0);

    child.kill('SIGTERM');
    assert.deepEqual(await closed, [0, null]);
    assert.match(output(), /Shutdown complete/);
  });
}

if (process.argv[1] === import.meta.filename) await tryTodoApi(process.argv[2]);
