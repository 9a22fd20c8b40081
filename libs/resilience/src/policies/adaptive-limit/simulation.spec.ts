import { Simulation } from './simulation.fixture.js';

/** A pool of 6 at 35 ms. */
const CAPACITY = 171;

describe.each([1, 2])('an adaptive limit, simulated with seed %i', (seed) => {
  const simulate = (fields) => Object.assign(new Simulation(seed), fields);

  it.each([
    [3, 'cold'],
    [3, 'warm'],
    [10, 'cold'],
    [10, 'warm'],
  ])('keeps a pool useful at %i times its capacity, %s, and recovers', async (times, start) => {
    const pool = simulate({ size: 6 });
    if (start === 'warm') await pool.run(CAPACITY / 2, 2);
    const onset = await pool.run(times * CAPACITY, 2);
    const surge = await pool.run(times * CAPACITY, 8);
    expect((2 * onset.usefulPerSecond + 8 * surge.usefulPerSecond) / 10).toBeGreaterThan(
      0.9 * CAPACITY,
    );
    expect(surge.p99).toBeLessThan(400);
    await pool.run(CAPACITY / 2, 0.5);
    expect(await pool.run(CAPACITY / 2, 3)).toMatchObject({ refusedShare: 0 });
    expect(await pool.run(CAPACITY / 2, 3)).toMatchObject({ limit: 200 });
  });

  it('refuses nothing of slow, healthy work from a cold start, nor when its traffic doubles', async () => {
    const slow = simulate({ serviceMs: () => 50 + 500 * slow.random() });
    expect(await slow.run(400, 10)).toMatchObject({ refusedShare: 0 });
    expect(await slow.run(800, 5)).toMatchObject({ refusedShare: 0 });
  });

  it('grows past its initial limit for work that needs more', async () => {
    const slow = simulate({ serviceMs: () => 50 + 500 * slow.random() });
    await slow.run(1500, 4);
    expect(await slow.run(1500, 2)).toMatchObject({ refusedShare: 0 });
  });

  it('follows a capacity that halves and doubles', async () => {
    const pool = simulate({ size: 40, serviceMs: () => 50 + 100 * pool.random() });
    await pool.run(200, 3);
    for (const size of [40, 20, 40, 80]) {
      pool.size = size;
      await pool.run(1000, 3);
      const { usefulPerSecond, p99, limit } = await pool.run(1000, 4);
      expect(usefulPerSecond).toBeGreaterThan(0.9 * 10 * size);
      expect(p99).toBeLessThan(450);
      expect(limit).toBeLessThan(2.5 * size);
    }
  });

  it('accepts latency that has risen for good', async () => {
    const work = simulate({ serviceMs: () => 40 + 20 * work.random() });
    await work.run(600, 5);
    work.serviceMs = () => 400 + 200 * work.random();
    await work.run(600, 8);
    expect(await work.run(600, 5)).toMatchObject({ refusedShare: 0 });
  });

  it('refuses nothing while latency drifts up slowly', async () => {
    const work = simulate({ serviceMs: () => 100 + work.clock.now() / 300 });
    expect(await work.run(300, 60)).toMatchObject({ refusedShare: 0 });
  });

  it('does not take a mix of fast and slow calls for a queue', async () => {
    const mix = simulate({ serviceMs: () => (mix.random() < 0.1 ? 2000 : 5) });
    expect(await mix.run(400, 20)).toMatchObject({ refusedShare: 0 });
    await mix.run(1200, 6);
    expect(await mix.run(1200, 6)).toMatchObject({ refusedShare: 0 });
  });

  it('finds the queue behind a cache that answers most calls at once', async () => {
    const cached = simulate({ size: 6, hitRate: 0.8 });
    await cached.run(400, 5);
    await cached.run(2000, 3);
    const { usefulPerSecond, p99 } = await cached.run(2000, 6);
    expect(usefulPerSecond).toBeGreaterThan(0.9 * 5 * CAPACITY);
    expect(p99).toBeLessThan(600);
  });

  it.each([1.1, 2])('does not creep up in minutes at %d times capacity', async (times) => {
    const pool = simulate({ size: 20, serviceMs: () => 100 + 100 * pool.random() });
    await pool.run(60, 5);
    await pool.run(times * 133, 90);
    const { usefulPerSecond, p99, limit } = await pool.run(times * 133, 30);
    expect(usefulPerSecond).toBeGreaterThan(0.9 * 133);
    expect(p99).toBeLessThan(550);
    expect(limit).toBeLessThan(50);
  });
});
