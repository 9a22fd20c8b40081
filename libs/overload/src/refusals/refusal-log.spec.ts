import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { RefusalLog } from './refusal-log.js';

it('logs after a second, then every ten, and keeps no timer once the refusals end', async () => {
  const [sink, clock] = [new MemorySink(), new ManualClock()];
  const log = new RefusalLog(sink, clock);
  for (let tenth = 0; tenth < 110; tenth++) {
    log.count('GET /a', 'route_limit');
    log.count('GET /b', 'event_loop');
    await clock.advance(100);
  }
  await clock.advance(10_000);
  expect(sink.entries.map(({ fields }) => fields.refused)).toEqual([20, 200]);
  expect(sink.entries[0].fields).toEqual({
    refused: 20,
    by_route: { 'GET /a': 10, 'GET /b': 10 },
    by_cause: { route_limit: 10, event_loop: 10 },
  });
  expect(clock.pendingTimers).toBe(0);
});
