import { AppError } from 'nest-keel/errors';
import { LocalFirebase, ManualClock } from 'nest-keel/testing';
import { ADAPTERS } from '#test/app';
import { eventually } from '#test/net';
import { useFirebase } from '../firebase.fixture.js';

const statusesOf = (requests) => Promise.all(requests.map(async (sent) => (await sent).status));

describe.each(ADAPTERS)('the key server on %s', (adapter) => {
  const bench = useFirebase(adapter);
  const burst = (get, size) =>
    statusesOf(
      Array.from({ length: size }, (_, index) => get('/me', bench.firebase.mint(`user-${index}`))),
    );
  const openSockets = () => Object.values(bench.firebase.options.httpAgent.sockets).flat().length;

  it('is asked once by 50 cold requests, also when a bad token comes first', async () => {
    const { get } = await bench.boot();
    const bad = statusesOf([get('/me', bench.firebase.mint('ada', { aud: 'other' }))]);
    expect(await burst(get, 50)).toEqual(Array(50).fill(200));
    expect(await bad).toEqual([401]);
    expect(bench.firebase.keyFetches).toBe(1);
  });

  it('is asked once again when the keys have gone stale', async () => {
    const { get } = await bench.boot();
    await burst(get, 1);
    const now = Date.now;
    jest.spyOn(Date, 'now').mockImplementation(() => now() + 3_601_000);
    expect(await burst(get, 20)).toEqual(Array(20).fill(200));
    expect(bench.firebase.keyFetches).toBe(2);
  });

  it('gives 503 when it fails, and recovery needs no restart', async () => {
    const { get, sink } = await bench.boot();
    const token = bench.firebase.mint('ada');
    bench.firebase.state = 'failing';
    expect((await get('/me', token).expect(503)).text).not.toContain('LocalFirebase');
    await get('/me', 'garbage').expect(401);
    await get('/about').expect(200);
    expect(sink.entries).toHaveLength(1);
    bench.firebase.state = 'up';
    await get('/me', token).expect(200);
  });

  it('gives 503 when it cuts connections, which the SDK would retry for seconds', async () => {
    const clock = new ManualClock();
    const { get } = await bench.boot({ clock });
    bench.firebase.state = 'down';
    const answers = burst(get, 1);
    await eventually(() => expect(bench.firebase.keyFetches).toBeGreaterThan(1));
    await clock.advance(5000);
    expect(await answers).toEqual([503]);
    bench.firebase.state = 'up';
    expect(await burst(get, 1)).toEqual([200]);
  });

  it('gives 503 when it refuses connections', async () => {
    const { get } = await bench.boot({ httpAgent: await refusingAgent() });
    expect(await burst(get, 3)).toEqual([503, 503, 503]);
  });

  it.each([
    [undefined, 5000],
    [200, 200],
  ])('gives 503 when it hangs, with timeoutMs %p after %i ms', async (timeoutMs, limit) => {
    const clock = new ManualClock();
    const { get } = await bench.boot({ clock, timeoutMs });
    bench.firebase.state = 'hanging';
    let answered = false;
    const answers = burst(get, 10).finally(() => (answered = true));
    // Two timers for each request and one for the fetch.
    await eventually(() =>
      expect([clock.pendingTimers, bench.firebase.keyFetches]).toEqual([21, 1]),
    );
    await clock.advance(limit - 1);
    expect([answered, clock.pendingTimers]).toEqual([false, 21]);
    await clock.advance(1);
    expect(await answers).toEqual(Array(10).fill(503));
    expect(bench.firebase.keyFetches).toBe(1);
    await eventually(() => expect(openSockets()).toBe(0));

    bench.firebase.state = 'up';
    expect(await burst(get, 10)).toEqual(Array(10).fill(200));
    await eventually(() => expect(clock.pendingTimers).toBe(0));
  });

  it('is not needed while the keys are fresh', async () => {
    const { get } = await bench.boot();
    await burst(get, 1);
    bench.firebase.state = 'hanging';
    await get('/me', bench.firebase.mint('new')).expect(200);
  });

  it('keeps no socket after the application has closed', async () => {
    const { app, get } = await bench.boot({ clock: new ManualClock() });
    bench.firebase.state = 'hanging';
    const sent = get('/me', bench.firebase.mint('ada'));
    sent.end(() => {});
    await eventually(() => expect([bench.firebase.keyFetches, openSockets()]).toEqual([1, 1]));
    sent.abort();
    await app.close();
    await eventually(() => expect(openSockets()).toBe(0));
  });

  it('may be replaced by a verifier, whose failures are sorted the same way', async () => {
    const clock = new ManualClock();
    const verify = jest.fn();
    const { get } = await bench.boot({ verifier: { verify }, clock });
    for (const [thrown, status] of [
      [new Error('no'), 401],
      [null, 401],
      [AppError.notFound(), 401],
      [AppError.unavailable(), 503],
    ]) {
      verify.mockRejectedValueOnce(thrown);
      await get('/me', 'opaque').expect(status);
    }
    for (const nonsense of [undefined, true, {}, { uid: '' }, { uid: 7 }]) {
      verify.mockResolvedValueOnce(nonsense);
      await get('/me', 'opaque').expect(401);
    }
    verify.mockReturnValueOnce(new Promise(() => {}));
    const hung = statusesOf([get('/me', 'opaque')]);
    await eventually(() => expect(clock.pendingTimers).toBe(1));
    await clock.advance(5000);
    expect(await hung).toEqual([503]);
    verify.mockResolvedValueOnce({ uid: 'ada' });
    await get('/me', 'opaque').expect(200, { uid: 'ada' });
    expect(verify).toHaveBeenLastCalledWith('opaque', { checkRevoked: false });
    expect(bench.firebase.keyFetches).toBe(0);
  });
});

async function refusingAgent() {
  const stopped = await LocalFirebase.start();
  await stopped.close();
  return stopped.options.httpAgent;
}
