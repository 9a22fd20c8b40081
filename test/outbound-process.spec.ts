import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';

// Jest hides unhandled rejections and open handles, so these run the built code in a real process.
const LOADERS = {
  module: 'const load = (name) => import(name);',
  commonjs: 'const load = async (name) => require(name);',
};

const server = createServer((request, response) => {
  if (request.url === '/user') response.end('{"id":7}');
  else if (request.url === '/reset') response.write('{', () => request.socket.resetAndDestroy());
  else response.writeHead(200).write('{');
});
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => once(server.close(), 'close'));

describe.each(Object.keys(LOADERS))('as %s', (type) => {
  async function outputOf(program) {
    const source = `${LOADERS[type]} (async () => { ${program} })();`;
    const args = [`--input-type=${type}`, '--eval', source];
    return (await promisify(execFile)(process.execPath, args, { timeout: 50_000 })).stdout.trim();
  }

  it('failures that nobody awaits are reported, and none is an unhandled rejection', async () => {
    const output = await outputOf(`
      const { Tasks } = await load('nest-keel/tasks');
      const failed = [];
      const onError = (_, { name }) => failed.push(name);
      const tasks = new Tasks({ onError, stallMs: 1e6, graceMs: 1e6 });
      const fail = () => Promise.reject(new Error('boom'));
      tasks.spawn(fail, { name: 'spawn' }).wait();
      tasks.run(fail, { name: 'run' });
      tasks.all([1], fail, { name: 'all' });
      tasks.map([1], fail, { name: 'map' });
      const group = tasks.group({ name: 'group' });
      group.add(fail);
      group.wait();
      await tasks.close();
      console.log(failed.sort().join());
    `);
    expect(output).toBe('all,group,map,run,spawn');
  });

  it('a client validates, bears broken replies that nobody reads, and lets go at close', async () => {
    const output = await outputOf(`
      const { HttpClient } = await load('nest-keel/http-client');
      class User {}
      (await load('class-validator')).IsInt()(User.prototype, 'id');
      const baseUrl = 'http://127.0.0.1:${server.address().port}';
      const http = new HttpClient({ baseUrl, timeoutMs: 1e6, retry: false });
      await http.request('/reset').catch(() => {});
      await http.request('/endless');
      console.log(await http.json('/user', { as: User }));
      await http.close();
    `);
    expect(output).toBe('User { id: 7 }');
  });
});
