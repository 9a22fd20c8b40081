import { MemoryIdempotencyStore } from 'nest-keel/idempotency';
import { expectReplay, ordersController, useApps } from '../idempotency.fixture.js';

describe("Express's json replacer", () => {
  const start = useApps('express');

  async function replay(value, replacer) {
    const store = new MemoryIdempotencyStore();
    const keep = jest.spyOn(store, 'keep');
    const { post } = await start(
      ordersController(() => value),
      { options: { store }, configure: (app) => app.set('json replacer', replacer) },
    );
    const first = await post('k');
    expectReplay(await post('k'), first);
    return { text: first.text, stored: keep.mock.calls[0][2] };
  }

  it('writes a bigint and a set for the replay too, and hides a field from the store', async () => {
    const { text, stored } = await replay(
      { id: 2n ** 60n, tags: new Set(['a']), password: 'secret' },
      (key, it) => {
        if (key === 'password') return undefined;
        return typeof it === 'bigint' ? `${it}` : it instanceof Set ? [...it] : it;
      },
    );
    expect(text).toBe('{"id":"1152921504606846976","tags":["a"]}');
    expect(stored).not.toContain('secret');
  });

  it('changes a value once', async () => {
    const { text } = await replay({ price: 250 }, (key, it) => (key === 'price' ? it / 100 : it));
    expect(text).toBe('{"price":2.5}');
  });
});
