import { setTimeout as sleep } from 'node:timers/promises';
import { BadGatewayException, Controller, Get, NotFoundException } from '@nestjs/common';
import { currentRequestId, currentSignal } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { ADAPTERS } from '#test/app';
import { call, useServers } from '../server.fixture.js';

let thrown;

@Controller()
class Routes {
  @Get()
  fail() {
    throw thrown;
  }

  @Get('late')
  async late() {
    const signal = currentSignal();
    await new Promise((resolve) => signal.addEventListener('abort', resolve));
    await sleep(10);
    thrown = signal.reason;
    throw thrown;
  }
}

describe.each(ADAPTERS)('onError on %s', (adapter) => {
  const serve = useServers(adapter);
  const start = (options) => serve({ controllers: [Routes] }, options);

  it.each(['json', 'nest'])('hears of each 5xx as an AppError under %s', async (errorFormat) => {
    const heard = [];
    const onError = (error, host) => heard.push([error, host.getType(), currentRequestId()]);
    const { url } = await start({ errorFormat, onError });
    const [own, bug, gateway] = [
      AppError.unavailable(),
      new Error('Bug'),
      new BadGatewayException(),
    ];
    const ids = [];
    for (thrown of [own, bug, gateway, own, AppError.notFound(), new NotFoundException()]) {
      ids.push((await call(url)).headers['x-request-id']);
    }
    expect(heard.map(([error, ...rest]) => [error.code, error.cause ?? error, ...rest])).toEqual([
      ['UNAVAILABLE', own, 'http', ids[0]],
      ['INTERNAL', bug, 'http', ids[1]],
      ['UNAVAILABLE', gateway, 'http', ids[2]],
      ['UNAVAILABLE', own, 'http', ids[3]],
    ]);
    expect(heard.every(([error]) => error instanceof AppError)).toBe(true);
  });

  it('hears once of a timeout that the handler throws again', async () => {
    const onError = jest.fn();
    const { url } = await start({ requestTimeoutMs: 200, onError });
    thrown = undefined;
    expect((await call(`${url}/late`)).status).toBe(504);
    while (!thrown) await sleep(5);
    await call(`${url}/missing`);
    expect(onError.mock.calls).toMatchObject([[{ code: 'DEADLINE_EXCEEDED' }, {}]]);
  });

  it('logs an onError that throws or rejects, and still replies', async () => {
    const failure = new Error('No Sentry');
    const onError = jest
      .fn()
      .mockRejectedValueOnce(failure)
      .mockImplementationOnce(() => {
        throw failure;
      });
    const { url, sink } = await start({ onError });
    thrown = new Error('Bug');
    expect([(await call(url)).status, (await call(url)).status]).toEqual([500, 500]);
    expect(sink.entries.map(({ error }) => error)).toEqual([thrown, failure, thrown, failure]);
  });
});
