import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { runInContext } from 'nest-keel/context';
import { Semaphore } from '../index.js';
import { settle, setUp } from '../tasks.fixture.js';

it('matches a first-come model under random acquires, releases and aborts', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.constantFrom('acquire', 'acquire', 'release', 'abort'), fc.nat(20)), {
        size: 'medium',
      }),
      async (steps) => {
        const semaphore = new Semaphore(4);
        const callers = [];
        const inState = (state) => callers.filter(({ expected }) => expected === state);
        const free = () => inState('holds').reduce((left, { weight }) => left - weight, 4);
        for (const [step, n] of steps) {
          const chosen = callers[n % callers.length];
          if (step === 'acquire') {
            const abort = new AbortController();
            const caller = { weight: (n % 4) + 1, abort, expected: 'waits', actual: 'waits' };
            callers.push(caller);
            semaphore.acquire(caller.weight, { signal: abort.signal }).then(
              (release) => Object.assign(caller, { release, actual: 'holds' }),
              () => (caller.actual = 'left'),
            );
          } else if (step === 'release' && chosen?.release) {
            chosen.release();
            chosen.expected = chosen.actual = 'released';
          } else if (step === 'abort' && chosen) {
            chosen.abort.abort();
            if (chosen.expected === 'waits') chosen.expected = 'left';
          }
          while (inState('waits')[0]?.weight <= free()) inState('waits')[0].expected = 'holds';
          await settle();
          expect(callers.map((c) => c.actual)).toEqual(callers.map((c) => c.expected));
          expect(semaphore).toMatchObject({ available: free(), waiting: inState('waits').length });
        }
      },
    ),
  ));

it('lets the light waiter behind an aborted heavy one through', async () => {
  const semaphore = new Semaphore(3);
  const [heavy, light] = [new AbortController(), new AbortController()];
  await semaphore.acquire(2);
  const first = semaphore.acquire(3, { signal: heavy.signal });
  const second = semaphore.acquire(1, { signal: light.signal });
  expect(semaphore.tryAcquire(1)).toBeUndefined();
  heavy.abort('gone');
  await expect(first).rejects.toBe('gone');
  await second;
  expect(semaphore.available).toBe(0);
  expect(getEventListeners(light.signal, 'abort')).toEqual([]);
});

it('grants nothing to a waiter whom the same abort is about to reach', async () => {
  const semaphore = new Semaphore(2);
  const caller = new AbortController();
  await semaphore.acquire();
  const waits = [2, 1].map((weight) => semaphore.acquire(weight, { signal: caller.signal }));
  caller.abort('gone');
  expect(await Promise.allSettled(waits)).toMatchObject([{ reason: 'gone' }, { reason: 'gone' }]);
  expect(semaphore.available).toBe(1);
});

it("obeys the context's deadline", async () => {
  const { clock } = setUp();
  const semaphore = new Semaphore(1);
  await semaphore.acquire();
  const wait = runInContext({ timeoutMs: 10, clock }, () => semaphore.acquire()).catch((e) => e);
  await clock.advance(10);
  expect(await wait).toMatchObject({ code: 'DEADLINE_EXCEEDED' });
});

it('refuses a bad capacity, and a weight that could never fit', async () => {
  expect(() => new Semaphore(0)).toThrow('Semaphore: capacity must be a whole number from 1');
  await expect(new Semaphore(2).acquire(3)).rejects.toThrow('weight must be');
});

it('gives nothing to a caller who is cancelled already, though units are free', async () => {
  const semaphore = new Semaphore(1);
  await expect(semaphore.acquire(1, { signal: AbortSignal.abort('gone') })).rejects.toBe('gone');
  expect(semaphore.available).toBe(1);
});
