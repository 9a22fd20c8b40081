import type { IdempotencyStore } from 'nest-keel/idempotency';

export interface StoreUnderTest {
  store: IdempotencyStore;
  /** Makes the store behave as if `ms` had passed for `key`. */
  age(key: string, ms: number): Promise<unknown>;
}

const MINUTE = 60_000;

/** What every `IdempotencyStore` must do. `open` gives an empty store. */
export function idempotencyStoreContract(open: () => StoreUnderTest | Promise<StoreUnderTest>) {
  describe('the IdempotencyStore contract', () => {
    let store: IdempotencyStore;
    let age: (minutes: number) => Promise<unknown>;
    const claim = (lease: string) => store.claim('k', lease, 10 * MINUTE);
    const keep = (lease: string, answer: string) => store.keep('k', lease, answer, 100 * MINUTE);

    beforeEach(async () => {
      const opened = await open();
      store = opened.store;
      age = (minutes) => opened.age('k', minutes * MINUTE);
    });

    it('gives a key to one of many that claim it at once, and its lease to the rest', async () => {
      const results = await Promise.all(Array.from({ length: 20 }, (_, n) => claim(`lease ${n}`)));
      const winner = results.indexOf(undefined);
      expect(results.filter((held) => held !== `lease ${winner}`)).toEqual([undefined]);
      expect(await store.claim('another', 'a', MINUTE)).toBeUndefined();
    });

    it('frees a key when its lease runs out, however often others ask', async () => {
      await claim('a');
      await age(9);
      expect(await claim('b')).toBe('a');
      await age(1);
      expect(await claim('b')).toBeUndefined();
    });

    it('renews a lease from now', async () => {
      await claim('a');
      await age(9);
      expect(await store.renew('k', 'a', 10 * MINUTE)).toBe(true);
      await age(9);
      expect(await claim('b')).toBe('a');
      await age(1);
      expect(await store.renew('k', 'a', 10 * MINUTE)).toBe(false);
      expect(await claim('b')).toBeUndefined();
    });

    it('keeps an answer unchanged for ttlMs', async () => {
      const answer = 'é 😀 \0 "quoted"\r\n';
      await claim('a');
      expect(await keep('a', answer)).toBe(true);
      await age(99);
      expect(await claim('b')).toBe(answer);
      await age(1);
      expect(await claim('b')).toBeUndefined();
    });

    it('frees a released key', async () => {
      await claim('a');
      await store.release('k', 'a');
      expect(await store.renew('k', 'a', MINUTE)).toBe(false);
      expect(await claim('b')).toBeUndefined();
    });

    it.each(['lease', 'answer'])("lets no former holder touch its successor's %s", async (held) => {
      await claim('a');
      await age(10);
      await claim('lease');
      if (held === 'answer') await keep('lease', 'answer');
      expect(await store.renew('k', 'a', 1)).toBe(false);
      expect(await keep('a', 'stale')).toBe(false);
      await store.release('k', 'a');
      await age(1);
      expect(await claim('c')).toBe(held);
    });

    it('lets no late renewal or release of its own holder touch an answer', async () => {
      await claim('a');
      await keep('a', 'answer');
      expect(await store.renew('k', 'a', 1)).toBe(false);
      await store.release('k', 'a');
      await age(50);
      expect(await claim('b')).toBe('answer');
    });

    it('keeps the answer of a holder whose lease ran out, if nobody took the key', async () => {
      await claim('a');
      await age(10);
      expect(await keep('a', 'answer')).toBe(true);
      expect(await claim('b')).toBe('answer');
    });
  });
}
