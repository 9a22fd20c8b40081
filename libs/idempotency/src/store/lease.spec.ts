import { ManualClock } from 'nest-keel/testing';
import { MemorySink } from '#test/logs';
import { Lease } from './lease.js';
import { MemoryIdempotencyStore } from './memory-idempotency.store.js';

const RESULT = { answer: { kind: 'lost' } } as const;
const RUNNING = { fingerprint: 'f', holder: expect.any(String) };
const KEPT = { fingerprint: 'f', ...RESULT };
const down = new Error('down');

describe('Lease', () => {
  let clock: ManualClock, store: MemoryIdempotencyStore, sink: MemorySink, lease: Lease;
  const newLease = () => new Lease({ store, clock, sink, leaseMs: 300, ttlMs: 60_000 }, 'k', 'f');
  const logged = () => sink.entries.map(({ level, message }) => `${level}: ${message}`);

  beforeEach(() => {
    clock = new ManualClock();
    store = new MemoryIdempotencyStore({ clock });
    sink = new MemorySink();
    lease = newLease();
  });

  it('holds its key until it keeps an answer, which lasts for ttlMs', async () => {
    expect(await lease.claim()).toBeUndefined();
    await clock.advance(5_000);
    expect(await newLease().claim()).toEqual(RUNNING);
    await lease.keep(RESULT);
    expect([clock.pendingTimers, logged()]).toEqual([0, []]);
    await clock.advance(59_999);
    expect(await newLease().claim()).toEqual(KEPT);
    await clock.advance(1);
    expect(await newLease().claim()).toBeUndefined();
  });

  it('frees its key on release', async () => {
    await lease.claim();
    await lease.release();
    expect(clock.pendingTimers).toBe(0);
    expect(await newLease().claim()).toBeUndefined();
  });

  it('lets go after ttlMs if the handler never ends', async () => {
    await lease.claim();
    await clock.advance(60_199);
    expect(await newLease().claim()).toEqual(RUNNING);
    await clock.advance(1);
    expect(await newLease().claim()).toBeUndefined();
  });

  it.each([
    ['fails', () => Promise.reject(down), [expect.stringMatching(/^error: Could not renew/)]],
    ['hangs', () => new Promise(() => {}), []],
  ])('outlasts a renewal that %s', async (_, renew, lines) => {
    jest.spyOn(store, 'renew').mockImplementationOnce(renew as never);
    await lease.claim();
    await clock.advance(1_000);
    expect(await newLease().claim()).toEqual(RUNNING);
    expect(logged()).toEqual(lines);
  });

  it('stops renewing once it is lost, and leaves its successor alone', async () => {
    jest.spyOn(store, 'renew').mockResolvedValueOnce(false);
    await lease.claim();
    await clock.advance(300);
    expect(await newLease().claim()).toBeUndefined();
    await lease.keep(RESULT);
    await lease.release();
    expect(await newLease().claim()).toEqual(RUNNING);
    expect(logged()).toEqual([expect.stringMatching(/^warn: .*outlived its lease/)]);
  });

  it.each([
    [3, KEPT, []],
    [4, undefined, [expect.stringMatching(/^error: Could not keep/)]],
  ])(
    'holds its key while it tries to keep an answer that fails %i times',
    async (failures, held, lines) => {
      const keep = jest.spyOn(store, 'keep');
      for (let n = 0; n < failures; n++) keep.mockRejectedValueOnce(down);
      await lease.claim();
      await lease.keep(RESULT);
      await clock.advance(299);
      expect(await newLease().claim()).toEqual(RUNNING);
      await clock.advance(1_000);
      expect([clock.pendingTimers, logged()]).toEqual([0, lines]);
      expect(await newLease().claim()).toEqual(held);
    },
  );

  /** The store does the next call of `method`, but its reply is lost. */
  function loseReply(method, instead) {
    const real = store[method].bind(store);
    jest.spyOn(store, method).mockImplementationOnce((...args) => real(...args).then(instead));
  }

  it('does not take its own answer for that of a successor', async () => {
    loseReply('keep', () => Promise.reject(down));
    await lease.claim();
    await lease.keep(RESULT);
    await clock.advance(1_000);
    expect([await newLease().claim(), logged()]).toEqual([KEPT, []]);
  });

  it('gives back a key whose claim seemed to fail', async () => {
    loseReply('claim', () => Promise.reject(down));
    await expect(lease.claim()).rejects.toBe(down);
    expect(await newLease().claim()).toBeUndefined();
  });

  it('gives up on a silent store after 5 s', async () => {
    loseReply('claim', () => new Promise(() => {}));
    const refused = expect(lease.claim()).rejects.toThrow('no answer in 5000 ms');
    await clock.advance(5_000);
    await refused;
  });

  it('logs a release that fails', async () => {
    jest.spyOn(store, 'release').mockRejectedValue(down);
    await lease.release();
    expect(logged()).toEqual([expect.stringMatching(/^error: Could not free/)]);
  });

  it.each(['null', '{}', '{"fingerprint":1}'])('refuses the record %s', async (text) => {
    await store.claim('k', text, 1);
    await expect(lease.claim()).rejects.toThrow('no lease and no answer');
  });
});
