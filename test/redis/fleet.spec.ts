import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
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

  describe('with maxCooldownMs', () => {
    const GROWING = { threshold: 1, cooldownMs: 50, maxCooldownMs: 300, probeTimeoutMs: 600_000 };

    /** Gets one call through `instance`, and gives the cooldown that Redis holds after it. */
    async function cooldownAfter(instance, outcome) {
      const before = (await record())?.version;
      await eventually(async () => expect(await instance.ask('play', outcome)).toBe(outcome));
      await eventually(async () => expect((await record()).version).not.toBe(before));
      return (await record()).cooldownMs;
    }

    it('doubles whoever probes, even a process that started after the cooldown', async () => {
      const [one, other] = await start(2, GROWING);
      expect(await cooldownAfter(one, 'F')).toBeLessThanOrEqual(50);
      await allBecome([one, other], 'half-open');
      expect(await cooldownAfter(other, 'F')).toBe(100);
      await allBecome([one, other], 'half-open');
      expect(await cooldownAfter(await join(GROWING), 'F')).toBe(200);
      expect(await cooldownAfter(one, 'F')).toBe(300);
    });

    it('works together with a process that runs the script of 0.1.0', async () => {
      const scriptFile = resolve(__dirname, 'fixtures/step-0.1.0.lua');
      const old = await join({ ...GROWING, maxCooldownMs: undefined, scriptFile });
      const sha = createHash('sha1').update(readFileSync(scriptFile)).digest('hex');
      expect(await redis.call('SCRIPT', 'EXISTS', sha)).toEqual([1]);
      await cooldownAfter(old, 'F');

      const current = await join(GROWING);
      const cooldowns = [];
      for (const instance of [current, current, old, current]) {
        cooldowns.push(await cooldownAfter(instance, 'F'));
      }
      expect(cooldowns).toEqual([100, 200, 50, 100]);
      await cooldownAfter(old, 'S');
      await allBecome([old, current], 'closed');
      expect((await old.ask('logs')).join()).not.toMatch(/corrupt|unavailable/);
    });

    it('keeps a process with the script of 0.1.0 out for the whole doubled cooldown', async () => {
      const scriptFile = resolve(__dirname, 'fixtures/step-0.1.0.lua');
      const old = await join({ ...GROWING, maxCooldownMs: undefined, scriptFile });
      const current = await join({ ...GROWING, cooldownMs: 300_000, maxCooldownMs: 900_000 });
      await cooldownAfter(old, 'F');
      await allBecome([old, current], 'half-open');
      expect(await cooldownAfter(current, 'F')).toBe(600_000);
      await allBecome([old], 'open');
      expect(await old.ask('play', 'S')).toBe('R');
    });
  });

  describe('with a shared rate limit', () => {
    const rateLimit = { limit: 10, perMs: 600_000 };
    const startsOf = async (fleet, count) => (await askAll(fleet, 'burst', count)).flat();

    it('starts 10 calls in all from four processes with limit: 10', async () => {
      const fleet = await start(4, { rateLimit });
      expect(await startsOf(fleet, 500)).toHaveLength(10);
      expect(await startsOf(fleet, 1)).toHaveLength(0);
    });

    it('paces the calls that may wait', async () => {
      const fleet = await start(2, { rateLimit: { limit: 2, perMs: 200, maxWaitMs: 60_000 } });
      const before = Date.now();
      const starts = (await startsOf(fleet, 4)).toSorted();
      expect(starts).toHaveLength(8);
      // A busy machine can only make a call later. Timers may be early by a rounding.
      starts.forEach((at, nth) =>
        expect(at - before).toBeGreaterThan(200 * Math.floor(nth / 2) - 5),
      );
    });

    it.each([
      ['killed', () => redis.kill(), () => redis.restart(), 10],
      // When it thaws, it grants the requests that it had received, which uses up the turns.
      ['frozen', () => redis.freeze(), () => redis.thaw(), 0],
    ])(
      'limits locally with Redis %s, logs that once, and rejoins',
      async (_, fail, mend, turnsLeft) => {
        const fleet = await start(3, { rateLimit });
        const [one, ...others] = fleet;
        await fail();
        expect(await startsOf([one], 25)).toHaveLength(10);
        expect(await startsOf([one], 25)).toHaveLength(0);
        expect(await startsOf(others, 1)).toHaveLength(2);

        await mend();
        for (const instance of fleet) {
          await eventually(async () =>
            expect(await outagesOf(instance)).toEqual(['unavailable', 'back']),
          );
        }
        expect(await startsOf(others, 9)).toHaveLength(turnsLeft);
      },
    );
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
