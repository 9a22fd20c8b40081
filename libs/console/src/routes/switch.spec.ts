import { RedisCircuitStore } from 'nest-keel/redis';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { describeWithRedis, RedisServer } from '#test/redis';
import { closeApps, outage, startConsole } from '../console.fixture.js';

afterEach(closeApps);

describe.each(ADAPTERS)('the switch routes on %s', (adapter) => {
  it('isolates and resets a breaker, and logs who did', async () => {
    const { post, calls, sink, policy } = await startConsole(adapter);
    const isolated = await post('isolate', { name: 'payments' });
    expect(isolated.status).toBe(200);
    expect(await isolated.json()).toMatchObject({ state: 'open', scope: 'process' });
    await expect(calls.pay()).rejects.toMatchObject({ name: 'CircuitOpenError' });
    expect(await policy('payments')).toMatchObject({ state: 'open', isolated: true });

    await post('reset', { name: 'payments' });
    await expect(calls.pay()).resolves.toBe('paid');
    expect(sink.entries.filter(({ fields }) => fields?.by).map(({ fields }) => fields)).toEqual([
      { circuit: 'payments', action: 'isolate', scope: 'process', by: 'operator' },
      { circuit: 'payments', action: 'reset', scope: 'process', by: 'operator' },
    ]);
  });

  it.each(['a', '', '__proto__', 'line\nbreak'])('switches the key %j alone', async (key) => {
    const { post, calls, sink } = await startConsole(adapter);
    await post('isolate', { name: 'tenants', key });
    await expect(calls.forTenant(key)).rejects.toMatchObject({ name: 'CircuitOpenError' });
    await expect(calls.forTenant('other')).resolves.toBe('done');
    expect(sink.at('warn')[0]).toMatchObject({
      message: 'Circuit "tenants" is isolated by hand',
      fields: { key },
    });
  });

  it('switches nothing for a caller without controlBit, or for a bad body', async () => {
    const { post, registry, sink } = await startConsole(adapter);
    for (const action of ['isolate', 'reset']) {
      expect((await post(action, { name: 'payments' }, 'expired')).status).toBe(401);
      expect((await post(action, { name: 'payments' }, 'viewer')).status).toBe(403);
    }
    for (const [body, status, message] of [
      [{ name: 'missing' }, 404, /no breaker/],
      [{ name: 'payments', key: 'a' }, 400, /has no keys/],
      [{ name: 'tenants', key: null }, 400, /key must be a string/],
      [{ name: 'tenants', key: 7 }, 400, /key must be a string/],
      [{ name: 'tenants', Key: 'a' }, 400, /name and key, and nothing else/],
      [{ name: ['payments'] }, 400, /name must be a string/],
      [[], 400, /name/],
      [undefined, 400, /./],
    ] as const) {
      const reply = await post('isolate', body);
      expect([reply.status, (await reply.json()).message]).toEqual([
        status,
        expect.stringMatching(message),
      ]);
    }
    expect(registry.circuits().map(({ state }) => state)).toEqual(['closed', 'closed']);
    expect(sink.entries.filter(({ fields }) => fields?.by)).toEqual([]);
  });

  it('refuses a form, and a page of another origin, though they carry credentials', async () => {
    const { post, request, registry, url } = await startConsole(adapter);
    const body = { name: 'payments' };
    const form = { method: 'POST', body: new URLSearchParams(body) };
    expect((await request('/keel/circuits/isolate', 'operator', form)).status).toBe(400);
    for (const [headers, status] of [
      [{ 'content-type': 'text/plain; application/json' }, 415],
      [{ 'sec-fetch-site': 'cross-site' }, 403],
      [{ 'sec-fetch-site': 'same-site' }, 403],
      [{ origin: 'https://other.example' }, 403],
    ] as const) {
      expect((await post('isolate', body, 'operator', headers)).status).toBe(status);
    }
    expect(registry.circuit('payments').state).toBe('closed');
    expect((await post('isolate', body, 'operator', { origin: url })).status).toBe(200);
  });
});

describeWithRedis('the switch routes in a fleet', () => {
  let redis: RedisServer;
  beforeEach(async () => void (redis = await RedisServer.start()));
  afterEach(async () => {
    await closeApps();
    await redis.stop();
  });

  const start = () =>
    startConsole('fastify', { resilience: { store: new RedisCircuitStore({ url: redis.url }) } });

  it('switches every process, and says so only while the store is up', async () => {
    const [one, other] = [await start(), await start()];
    const isolated = await one.post('isolate', { name: 'payments' });
    expect(await isolated.json()).toMatchObject({ scope: 'fleet' });
    await eventually(async () => expect((await other.policy('payments')).isolated).toBe(true));
    expect(await other.policy('payments')).toMatchObject({ shared: true });
    expect(await other.policy('payments', 'bulkhead')).toMatchObject({ shared: false });
    one.registry.policy('rateLimit', { name: 'quota', limit: 9, perMs: 1000, shared: true });
    expect(await one.policy('quota', 'rateLimit')).toMatchObject({
      shared: true,
      limit: 9,
      queued: 0,
    });

    await redis.kill();
    await eventually(async () => expect((await one.state()).store).toBe('down'));
    const reset = await one.post('reset', { name: 'payments' });
    expect(await reset.json()).toMatchObject({ state: 'closed', scope: 'process' });
  });

  it('resets a key through a process that has never seen it', async () => {
    const [one, other] = [await start(), await start()];
    await one.calls.forTenant('a', outage).catch(() => {});
    await eventually(async () =>
      expect(await redis.call('get', 'keel:v1:{tenants:a}')).toContain('"open"'),
    );
    await other.post('reset', { name: 'tenants', key: 'a' });
    await eventually(async () => expect((await one.policy('tenants')).state).toBe('closed'));
    await expect(one.calls.forTenant('a')).resolves.toBe('done');
  });
});
