import { parseRetryAfter } from './retry-after.js';

const now = Date.UTC(2026, 10, 6, 8, 49, 30);

it.each([
  ['0', 0],
  [' 12 ', 12_000],
  ['1.5', 1500],
  [['3', '9'], 3000],
  ['9'.repeat(400), Number.MAX_SAFE_INTEGER],
  ['Fri, 06 Nov 2026 08:49:37 GMT', 7000],
  ['Friday, 06-Nov-26 08:49:37 GMT', 7000],
  ['Fri Nov  6 08:49:37 2026', 7000],
  ['Thu, 05 Nov 2026 08:49:37 GMT', 0],
  ['Fri, 66 Nov 2026 08:49:37 GMT', undefined],
  ['-1', undefined],
  ['soon', undefined],
  ['', undefined],
  [undefined, undefined],
])('%#: reads seconds and the three HTTP date formats, and nothing else', (header, ms) => {
  expect(parseRetryAfter(header, now)).toBe(ms);
});
