import { drawChart } from '../../bench/drill/chart.js';
import { printResults } from '../../bench/drill/result.js';
import { CONTENDERS, SCENARIO } from '../../bench/drill/scenario.js';

const { outageFromMs, outageUntilMs, cooldownMs } = SCENARIO;

/** One call on either side of the outage, and so many at its first moment. */
const resultsWith = (outageCalls, recoveryMs) =>
  CONTENDERS.map((contender, index) => ({
    contender,
    requests: 10,
    lateMs: 0,
    callsAt: [outageFromMs - 1, ...Array(outageCalls[index]).fill(outageFromMs), outageUntilMs],
    failedAt: [outageFromMs, outageUntilMs + recoveryMs],
  }));

function printed(results) {
  const log = jest.spyOn(console, 'log').mockImplementation(() => {});
  printResults(results);
  const text = log.mock.calls.join('\n');
  log.mockRestore();
  return text;
}

it('works out the figures of the drill', () => {
  const text = printed(resultsWith([3000, 100, 90, 25], 400));
  expect(text).toContain('| plain retries | 3,000 | 6,000/s | 2 of 10 | 400 ms |');
  expect(text).toContain('0.25 (target: at most 0.25)');
  expect(printed(resultsWith([3000, 100, 90, 25], -400))).toContain('| 0 ms |');
});

it('says which targets were missed', () => {
  expect(printed(resultsWith([3000, 100, 90, 26], cooldownMs + 1)).match(/missed/g)).toHaveLength(
    2,
  );
});

it('says when the machine could not keep up', () => {
  const results = resultsWith([3000, 100, 90, 25], 0);
  expect(printed(results)).not.toContain('too busy');
  results[1].lateMs = 900;
  expect(printed(results)).toContain('too busy for "cockatiel": up to 900 ms late');
});

it.each([[[3000, 100, 90, 25]], [[0, 0, 0, 0]]])('draws %j within the picture', (outageCalls) => {
  const svg = drawChart(resultsWith(outageCalls, 0));
  const heights = [...svg.matchAll(/[ML][\d.]+ ([^LHh"]+)/g)].map((match) => Number(match[1]));
  expect(heights.length).toBeGreaterThan(100);
  expect(heights.filter((y) => !(y > 0 && y < 600))).toEqual([]);
  expect(svg).toContain(`>${outageCalls[3]}</tspan> nest-keel with Redis`);
});
