import { RouteSchema } from '@nestjs/platform-fastify';
import { Idempotent, MemoryIdempotencyStore } from 'nest-keel/idempotency';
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

describe("Fastify's response schema", () => {
  const start = useApps('fastify');
  const objectOf = (properties) => ({ type: 'object', properties });

  async function replay(value, schema, configure?) {
    const store = new MemoryIdempotencyStore();
    const keep = jest.spyOn(store, 'keep');
    const decorators = [Idempotent(), RouteSchema({ response: { 201: schema } })];
    const { post } = await start(
      ordersController(() => value, decorators),
      { options: { store }, configure },
    );
    const first = await post('k');
    expectReplay(await post('k'), first);
    return { text: first.text, stored: keep.mock.calls[0][2] };
  }

  it('writes a getter, a bigint and a date for the replay too, and hides a field from the store', async () => {
    class User {
      id = 7n;
      born = new Date(2000, 0, 2, 12);
      password = 'secret';
      get name() {
        return 'Ada';
      }
    }
    const schema = objectOf({
      id: { type: 'integer' },
      born: { type: 'string', format: 'date' },
      name: { type: 'string' },
    });
    const { text, stored } = await replay(new User(), schema);
    expect(text).toBe('{"id":7,"born":"2000-01-02","name":"Ada"}');
    expect(stored).not.toContain('secret');
  });

  it('may describe the envelope of a preSerialization hook', async () => {
    const envelope = async (_request, _reply, data) => ({ data });
    const { text } = await replay(
      { id: 7 },
      objectOf({ data: objectOf({ id: { type: 'integer' } }) }),
      (app) => app.getHttpAdapter().getInstance().addHook('preSerialization', envelope),
    );
    expect(text).toBe('{"data":{"id":7}}');
  });
});
