import { AppError } from 'nest-keel/errors';
import { HttpServerModule } from 'nest-keel/http-server';
import { MemoryIdempotencyStore } from 'nest-keel/idempotency';
import { ManualClock } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { ordersController, useApps } from '../idempotency.fixture.js';

const LARGE = 'x'.repeat(2_000);

describe.each(ADAPTERS)('an answer that is too large for the store, on %s', (adapter) => {
  const start = useApps(adapter, () => [HttpServerModule.forRoot()]);

  it.each([
    [201, 410, () => LARGE],
    [404, 404, () => Promise.reject(AppError.notFound(LARGE))],
  ])('is a %i, whose repeat gets %i and does not run', async (status, repeatStatus, end) => {
    const clock = new ManualClock();
    const store = new MemoryIdempotencyStore({ maxBytes: 1_000, clock });
    const handle = jest.fn(end);
    const { post, sink } = await start(ordersController(handle), { options: { store, clock } });
    expect(await post('k')).toMatchObject({ status, text: expect.stringContaining(LARGE) });
    await clock.advance(60_000);
    expect(await post('k')).toMatchObject({ status: repeatStatus, isReplay: true });
    expect(handle).toHaveBeenCalledTimes(1);
    expect(sink.at('error')).toMatchObject([{ message: expect.stringContaining('not get it') }]);
  });
});
