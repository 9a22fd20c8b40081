import { RequestTimeoutException, UseInterceptors } from '@nestjs/common';
import { QueryPromise } from 'drizzle-orm';
import { defer, Observable, take, throwError, timeout } from 'rxjs';
import { AppError } from 'nest-keel/errors';
import { HttpServerModule } from 'nest-keel/http-server';
import { Idempotent } from 'nest-keel/idempotency';
import { ADAPTERS } from '#test/app';
import { createGate, expectReplay, ordersController, useApps } from '../idempotency.fixture.js';

const piped = (operator) =>
  UseInterceptors({ intercept: (_context, next) => next.handle().pipe(operator) });
const timedOut = () => throwError(() => new RequestTimeoutException());

class Query extends QueryPromise<unknown> {
  constructor(readonly execute) {
    super();
  }
}

describe.each(ADAPTERS)('a handler on %s', (adapter) => {
  const start = useApps(adapter, () => [HttpServerModule.forRoot()]);

  describe.each([
    ["an ORM's query", (work) => new Query(work)],
    ['an observable', (work) => defer(work)],
    ['a promise of an observable', async (work) => defer(work)],
  ])('that returns %s', (_, lazily) => {
    it.each([
      ['never runs again if it succeeds', () => 'done', 410, 1],
      ['runs again if it fails', () => Promise.reject(new Error('late')), 201, 2],
    ])('holds its key past a timeout, and %s', async (_, end, status, runs) => {
      const gate = createGate();
      const work = jest.fn(async () => 'again');
      work.mockImplementationOnce(() => gate.pass().then(end as never));
      const decorators = [Idempotent(), piped(timeout({ each: 50, with: timedOut }))];
      const { post, postUntilSettled } = await start(
        ordersController(() => lazily(work), decorators),
      );
      expect([(await post('k')).status, (await post('k')).status]).toEqual([408, 409]);
      gate.open();
      expect((await postUntilSettled('k')).status).toBe(status);
      expect(work).toHaveBeenCalledTimes(runs);
    });

    it.each([
      [201, async () => 'done'],
      [404, () => Promise.reject(AppError.notFound())],
    ])('does its work once, and replays its %i', async (status, end) => {
      const work = jest.fn(end);
      const { post, postUntilSettled } = await start(ordersController(() => lazily(work)));
      const first = await post('k');
      expect(first.status).toBe(status);
      expectReplay(await postUntilSettled('k'), first);
      expect(work).toHaveBeenCalledTimes(1);
    });
  });

  it('is unsubscribed from once its answer is known', async () => {
    const unsubscribe = jest.fn();
    const endless = new Observable((subscriber) => (subscriber.next('first'), unsubscribe));
    const { post } = await start(ordersController(() => endless, [Idempotent(), piped(take(1))]));
    expect((await post('k')).text).toBe('first');
    expect(unsubscribe).toHaveBeenCalledTimes(1);
  });
});
