import { History } from './browser/history.js';
import { SampleLog } from './sample-log.js';

const counted = (counts) => ({ policies: [{ kind: 'retry', name: 'a', counts }] });

describe('SampleLog', () => {
  it('keeps five minutes, and the one sample before them', () => {
    const log = new SampleLog();
    for (let step = 0; step <= 1000; step++) log.add(step * 5000, counted({ successes: step }));
    expect(log.samples['retry:a']).toHaveLength(61);
    expect(log.samples['retry:a'][0]).toEqual([4_700_000, 940, 0, 0, 0]);
  });

  it('keeps the two ends of a quiet spell', () => {
    const log = new SampleLog();
    [0, 1, 1, 1, 1, 2].forEach((failures, at) => log.add(at, counted({ failures })));
    expect(log.samples['retry:a'].map(([at]) => at)).toEqual([0, 1, 4, 5]);
  });
});

describe("the page's History", () => {
  const stateAt = (uptimeMs, counts, history?) => ({
    ...counted(counts),
    process: { uptimeMs },
    history,
  });

  it('gives each outcome per second, and spreads a gap evenly', () => {
    const history = new History();
    history.add(stateAt(10_000, { successes: 100 }));
    history.add(stateAt(14_000, { successes: 140, fallbacks: 4, failures: 8, rejections: 12 }));
    const rates = { succeeded: 10, substituted: 1, failed: 2, refused: 3 };
    const { bars, spanMs } = history.series('retry:a');
    expect(spanMs).toBe(60_000);
    expect(bars.slice(-4)).toEqual([rates, rates, rates, rates]);
    expect(bars.at(-5).succeeded).toBe(0);
    expect(history.recentRates('retry:a').succeeded).toBeCloseTo(10);
  });

  it('charts five minutes from the samples that the process sends', () => {
    const history = new History();
    const past = [
      [3_300_000, 0, 0, 0, 0],
      [3_305_000, 0, 0, 50, 0],
    ];
    history.add(stateAt(3_600_000, { failures: 50 }, { 'retry:a': past }));
    const { bars, spanMs } = history.series('retry:a');
    expect(spanMs).toBe(300_000);
    expect(bars.map(({ failed }) => failed)).toEqual([10, ...Array(59).fill(0)]);
  });
});
