import { once } from 'node:events';
import { eventually } from '#test/net';
import { describeWithRedis, RedisServer } from '#test/redis';
import { allBecome, askAll, Instance, outagesOf } from './fleet.fixture.js';

const KEY = 'keel:v1:{db}';

jest.setTimeout(120_000);

describeWithRedis('a fleet of processes on one Redis', () => {
  let redis;
  beforeEach(async () => (redis = await RedisServer.start()));
  afterEach(async () => {
    const stderr = await Instance.killAll();
    await redis.stop();
    expect(stderr).toBe('');
  });

  const join = (options?) => Instance.start({ url: redis.url, ...options });
  const start = (size, options?) => Promise.all(Array.from({ length: size }, () => join(options)));
  const record = async () => JSON.parse(await redis.call('GET', KEY));

  async function halfOpen(size, options) {
    const fleet = await start(size, { cooldownMs: 200, probeTimeoutMs: 600_000, ...options });
    await fleet[0].ask('play', 'FFF');
    await allBecome(fleet, 'half-open');
    await eventually(async () => expect((await record()).state).toBe('open'));
    return fleet;
  }

  it('adds up failures, tells a later process before its first call, and spreads manual control', async () => {
    const fleet = await start(3);
    expect(await askAll(fleet, 'play', 'F')).toEqual(['F', 'F', 'F']);
    await allBecome(fleet, 'open');

    const late = await join();
    expect([late.stateAtBoot, await late.ask('play', 'S')]).toEqual(['open', 'R']);

    await late.ask('reset');
    await allBecome(fleet, 'closed');
    await fleet[1].ask('isolate');
    await allBecome([...fleet, late], 'open');
  });

  it('does not add up failures that lie between successes elsewhere', async () => {
    const [busy, ...others] = await start(3);
    for (const unlucky of [...others, ...others]) {
      await unlucky.ask('play', 'F');
      await eventually(async () => expect((await record()).streak).toBe(1));
      await busy.ask('play', 'S');
      await eventually(async () => expect(await record()).toEqual({ version: 0, state: 'closed' }));
    }
  });

  it('sends `probes` probes in all, and closes everywhere', async () => {
    const fleet = await halfOpen(3, { probes: 2 });
    const answers = await askAll(fleet, 'begin');
    expect(answers.toSorted()).toEqual(['R', 'running', 'running']);
    await fleet[answers.indexOf('running')].ask('finish');
    await allBecome(fleet, 'closed');
  });

  it('passes on the lease of a holder that was killed, once it has expired', async () => {
    const [holder, other] = await halfOpen(2, { probeTimeoutMs: 3000 });
    await eventually(async () => expect(await holder.ask('begin')).toBe('running'));
    const [expiresAt] = Object.values((await record()).leases);
    await holder.kill();
    await eventually(async () => expect(await other.ask('play', 'S')).toBe('S'));
    await eventually(async () => expect((await record()).state).toBe('closed'));
    // A version is the time of its transition.
    expect((await record()).version).toBeGreaterThanOrEqual(expiresAt);
  });

  describe.each([
    ['killed', () => redis.kill(), () => redis.restart()],
    ['frozen', () => redis.freeze(), () => redis.thaw()],
  ])('with Redis %s', (_, fail, mend) => {
    it('carries on locally, logs that once, and rejoins', async () => {
      const [one, other] = await start(2);
      await fail();
      expect(await askAll([one, other], 'play', 'SFS')).toEqual(['SFS', 'SFS']);
      expect(await one.ask('play', 'FFFS')).toBe('FFFR');
      const late = await join();
      expect(await askAll([other, late], 'play', 'S')).toEqual(['S', 'S']);
      const fleet = [one, other, late];
      for (const instance of fleet) {
        await eventually(async () => expect(await outagesOf(instance)).toEqual(['unavailable']));
      }

      await mend();
      await allBecome(fleet, 'open');
      for (const instance of fleet) {
        await eventually(async () =>
          expect(await outagesOf(instance)).toEqual(['unavailable', 'back']),
        );
      }
      await late.ask('reset');
      await allBecome(fleet, 'closed');
    });

    it('probes without a lease, and ends up closed everywhere', async () => {
      const fleet = await halfOpen(2, {});
      await fail();
      expect(await fleet[0].ask('play', 'SS')).toBe('SS');
      await mend();
      await eventually(async () => expect(await outagesOf(fleet[0])).toContain('back'));
      await eventually(async () => expect(await askAll(fleet, 'play', 'S')).toEqual(['S', 'S']));
      await allBecome(fleet, 'closed');
    });
  });

  it.each([
    ['restarted empty', () => redis.restart()],
    ['given a corrupt value', () => redis.call('SET', KEY, '{"state":')],
  ])('restores a trip and an isolation to a Redis that was %s', async (_, damage) => {
    const fleet = await start(2);
    for (const [state, ...action] of [
      ['open', 'play', 'FFF'],
      ['isolated', 'isolate'],
    ]) {
      const isStored = () => eventually(async () => expect((await record()).state).toBe(state));
      await fleet[0].ask(...action);
      await isStored();
      await allBecome(fleet, 'open');
      await damage();
      await isStored();
      expect(await askAll(fleet, 'play', 'S')).toEqual(['R', 'R']);
    }
    expect((await join()).stateAtBoot).toBe('open');
  });

  it('keeps an isolation over a newer trip with no reset before it, as after a loss of data', async () => {
    const [one] = await start(1);
    await one.ask('isolate');
    await eventually(async () => expect((await record()).state).toBe('isolated'));
    const version = (await record()).version + 1;
    const trip = { version, state: 'open', openedAt: 1, cooldownMs: 1, successes: 0, leases: {} };

    await redis.call('SET', KEY, JSON.stringify(trip));
    await eventually(async () => expect((await record()).state).toBe('isolated'));

    const later = (await record()).version + 1;
    await redis.call('SET', KEY, JSON.stringify({ ...trip, version: later, resetVersion: later }));
    await allBecome([one], 'half-open');
  });

  it('repairs a transition whose message was lost', async () => {
    const fleet = await start(1);
    await redis.call('SET', KEY, '{"version":7,"state":"isolated"}');
    await allBecome(fleet, 'open');
  });

  it.each([
    ['up', () => {}],
    ['killed', () => redis.kill()],
    ['frozen', () => redis.freeze()],
  ])('exits by itself after app.close() with Redis %s', async (_, fail) => {
    const instance = await join();
    await fail();
    await instance.ask('play', 'SF');
    await instance.ask('close');
    instance.child.disconnect();
    expect(await once(instance.child, 'exit')).toEqual([0, null]);
  });
});
