import { retryAfterOf } from './retry-after.js';

const now = Date.UTC(2026, 10, 6, 8, 49, 30);
const headers = { 'retry-after': '2' };
const cyclic = new Error();
cyclic.cause = cyclic;

it.each([
  ['retryAfterMs, ahead of a header', { retryAfterMs: 5, headers }, 5],
  ['a retryAfterMs of 0', { retryAfterMs: 0, headers }, 0],
  ['a header, when retryAfterMs is negative', { retryAfterMs: -1, headers }, 2000],
  ['a header, when retryAfterMs is text', { retryAfterMs: '5', headers }, 2000],
  ['the error’s headers', { headers }, 2000],
  ['Headers on its response', { response: new Response('', { headers }) }, 2000],
  ['a name in capitals, and a number', { headers: { 'Retry-After': 2 } }, 2000],
  ['a date', { headers: { 'retry-after': ['Fri, 06 Nov 2026 08:49:37 GMT'] } }, 7000],
  ['a wrapped error', new Error('', { cause: { $response: { headers } } }), 2000],
  ['no delay in the request’s headers', { config: { headers } }, undefined],
  ['no delay in nonsense', { headers: { 'retry-after': 'soon' } }, undefined],
  ['no delay in a cycle', cyclic, undefined],
  ['no delay where a getter throws', { headers: { get: () => null.x } }, undefined],
  ['no delay in null', null, undefined],
])('reads %s', (_, error, ms) => expect(retryAfterOf(error, now)).toBe(ms));
