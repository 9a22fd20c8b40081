import fc from 'fast-check';
import { combine, constant, exponential, randomBetween, steps } from '../../index.js';

function delays(backoff, count, draw = 0.5, maxDelayMs?) {
  let previousMs = 0;
  return Array.from(
    { length: count },
    (_, at) =>
      (previousMs = backoff({ attempt: at + 1, previousMs, maxDelayMs, random: () => draw })),
  );
}

it.each([
  ['constant', constant(5), [5, 5, 5, 5]],
  ['steps', steps([1, 10, 100]), [1, 10, 100, 100]],
  ['the default exponential', exponential(), [100, 200, 400, 800]],
  ['no jitter', exponential({ jitter: 'none', factor: 3, maxMs: 2000 }), [200, 600, 1800, 2000]],
  ['equal jitter', exponential({ jitter: 'equal' }), [150, 300, 600, 1200]],
  ['decorrelated jitter', exponential({ jitter: 'decorrelated' }), [400, 700, 1150, 1825]],
  ['randomBetween', randomBetween(10, 20), [15, 15, 15, 15]],
  ['combine', combine(steps([1, 2]), randomBetween(0, 10), 100), [106, 107, 107, 107]],
])('%s', (_, backoff, expected) => expect(delays(backoff, 4)).toEqual(expected));

it('keeps its jitter at the policy’s cap', () => {
  expect(delays(exponential(), 20, 0.5, 1000).at(-1)).toBe(500);
});

it('stays finite and within its cap at any attempt', () => {
  const options = fc.record({
    initialMs: fc.nat(10_000),
    factor: fc.integer({ min: 1, max: 100 }),
    maxMs: fc.option(fc.nat(100_000), { nil: undefined }),
    jitter: fc.constantFrom('none', 'full', 'equal', 'decorrelated'),
  });
  fc.assert(
    fc.property(options, fc.constantFrom(0, 0.3, 0.999), (given, draw) =>
      delays(exponential(given), 1500, draw).every(
        (ms) => ms >= 0 && ms <= (given.maxMs ?? 2 ** 31),
      ),
    ),
  );
});

it.each([
  ['constant: ms must be given', () => constant()],
  ['constant: ms must be a number', () => constant(-1)],
  ['steps: delaysMs must be an array of at least one delay', () => steps([])],
  ['steps: step 1 must be given', () => steps([undefined])],
  ['steps: step 2 must be a number', () => steps([1, NaN])],
  ['exponential: options has no "max"', () => exponential({ max: 1 })],
  ['exponential: initialMs must be', () => exponential({ initialMs: -1 })],
  ['exponential: factor must be', () => exponential({ factor: 0.5 })],
  ['exponential: maxMs must be', () => exponential({ maxMs: '1s' })],
  ['exponential: jitter must be', () => exponential({ jitter: true })],
  ['randomBetween: minMs must be given', () => randomBetween()],
  ['randomBetween: minMs must be a number', () => randomBetween(-1, 1)],
  ['randomBetween: maxMs must be given', () => randomBetween(5)],
  ['randomBetween: maxMs must be a number', () => randomBetween(5, 1)],
  ['combine: a backoff must be given', () => combine()],
  ['combine: backoff 2 must be given', () => combine(1, undefined)],
  ['combine: backoff 1 must be a number', () => combine('1s')],
])('says %s', (message, make) => expect(make).toThrow(message));
