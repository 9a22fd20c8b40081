import { HttpClient } from 'nest-keel/http-client';
import { ok, upstream } from '../libs/http-client/src/upstream.fixture.js';

/** Runs `fn` with modules of its own, among which `name` is what `load` gives. */
async function withPeer(name, load, fn) {
  jest.doMock(name, load);
  await jest.isolateModulesAsync(fn).finally(() => jest.dontMock(name));
}
const missing = () => {
  throw new Error('Cannot find module');
};

it("names pino-pretty for format 'pretty'", () =>
  withPeer('pino-pretty', missing, async () => {
    const { LoggingModule } = await import('nest-keel/logging');
    const { NestFactory } = await import('@nestjs/core');
    const root = LoggingModule.forRoot({ format: 'pretty' });
    const boot = NestFactory.createApplicationContext(root, { logger: false, abortOnError: false });
    await expect(boot).rejects.toThrow('npm install pino-pretty');
  }));

it('names the two packages that `as` needs, before anything is sent', () =>
  withPeer('class-validator', missing, async () => {
    const server = await upstream(ok);
    const http = new HttpClient({ baseUrl: server.url });
    await expect(http.json('/', { as: class User {} })).rejects.toThrow(
      'install class-validator and class-transformer',
    );
    await http.close();
    expect(server.requests).toEqual([]);
  }));
