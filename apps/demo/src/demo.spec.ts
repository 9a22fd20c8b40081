import { Demo } from './demo.js';

it('shows a breaker open, stale answers, load shed and recovery, as the console does', async () => {
  const demo = await Demo.start();
  try {
    expect(demo.url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    const lines: string[] = [];
    await demo.play((line) => lines.push(line), 150);
    expect(lines.flatMap((line) => /^([A-Z ]+?) {2}/.exec(line)?.[1] ?? [])).toEqual([
      'BREAKER OPEN',
      'STALE ANSWERS',
      'LOAD SHED',
      'RECOVERED',
    ]);

    const { policies, overload } = await (await fetch(`${demo.url}/keel/state`)).json();
    const named = (list, name) => list.find((one) => one.name === name);
    expect(named(policies, 'pricing-api').state).toBe('closed');
    expect(named(policies, 'pricing-api').counts.rejections).toBeGreaterThan(0);
    expect(named(policies, 'prices').counts.fallbacks).toBeGreaterThan(0);
    expect(named(overload.routes, 'GET /search').counts.refused).toBeGreaterThan(0);
  } finally {
    await demo.stop();
  }
});
