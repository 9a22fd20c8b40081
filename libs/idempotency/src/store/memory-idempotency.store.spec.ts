import { ManualClock } from 'nest-keel/testing';
import { idempotencyStoreContract } from '#test/idempotency-store-contract';
import { MemoryIdempotencyStore } from './memory-idempotency.store.js';

describe('MemoryIdempotencyStore', () => {
  idempotencyStoreContract(() => {
    const clock = new ManualClock();
    return { store: new MemoryIdempotencyStore({ clock }), age: (_key, ms) => clock.advance(ms) };
  });

  it.each([
    [{ maxKeys: 2 }, 2, 'é'],
    [{ maxBytes: 5 }, 2, 'é'],
    [undefined, 10_000, 'é'],
    [undefined, 64, 'x'.repeat(2 ** 20)],
  ])('under %j holds the newest %i answers, and every lease', async (options, count, answer) => {
    const store = new MemoryIdempotencyStore(options);
    await store.claim('running', 'lease', 60_000);
    for (let n = 0; n <= count; n++) await store.keep(`${n}`, 'a', answer, 60_000);
    const holds = async (key) => (await store.claim(key, 'b', 1)) !== undefined;
    expect([await holds('running'), await holds('0'), await holds('1')]).toEqual([
      true,
      false,
      true,
    ]);
  });

  it.each([{ max: 1 }, { maxKeys: 0 }, { maxBytes: 1.5 }, { clock: {} }])(
    'refuses %j',
    (options) => {
      const message = new RegExp(`^MemoryIdempotencyStore: .*${Object.keys(options)[0]}`);
      expect(() => new MemoryIdempotencyStore(options as never)).toThrow(message);
    },
  );
});
