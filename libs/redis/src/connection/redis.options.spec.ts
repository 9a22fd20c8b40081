import { inspect } from 'node:util';
import { Redis } from 'ioredis';
import { RedisCircuitStore } from '../index.js';
import { toSettings } from './redis.options.js';

// Nothing here is opened, so nothing is dialled.
const url = 'redis://:hunter2@cache.invalid:6380/2';
const client = new Redis(url, { lazyConnect: true });

it.each([
  [undefined, /either url or client; there is no default/],
  [{}, /either url or client/],
  [{ url: undefined }, /either url or client/],
  [{ url, client }, /either url or client/],
  [url, /takes an object/],
  [client, /options has no/],
  [{ uri: url }, /has no "uri"; it takes url, client, prefix/],
  [{ client: url }, /client must be a Redis or a Cluster/],
  [{ client: { password: 'hunter2' } }, /client must be/],
  [{ client: null }, /client must be/],
  [{ url, prefix: '' }, /prefix must be a non-empty string/],
  [{ url: `${url}x` }, /must be a database number/],
  ...[
    '',
    6379,
    null,
    'cache.invalid:6379',
    'redis://',
    'redis:///0',
    'http://:hunter2@cache.invalid',
    'redis://:hunter2#@cache.invalid',
    'redis://user:12#hunter2@cache.invalid',
    'redis://user:12?hunter2@cache.invalid',
    'redis://:hunter2%@cache.invalid',
  ].map((bad) => [{ url: bad }, /url must look like redis:\/\/host:6379/]),
])('refuses bad options (%#) without showing the password', (options, message) => {
  const make = () => new RedisCircuitStore(options);
  expect(make).toThrow(message);
  expect(make).not.toThrow(/hunter2/);
});

it('reads a URL and a prefix as people type them', () => {
  const typed = { url: ' REDISS://cache.invalid:6380/2\r\n', prefix: 'shop:' };
  const { template, prefix } = toSettings('Store', typed);
  expect(template.options).toMatchObject({ tls: true, host: 'cache.invalid', port: 6380, db: 2 });
  expect(prefix).toBe('shop');
});

it('keeps the password out of a logged store', () => {
  expect(inspect(new RedisCircuitStore({ url }), { depth: null })).not.toContain('hunter2');
});
