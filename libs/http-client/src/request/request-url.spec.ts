import fc from 'fast-check';
import { UrlResolver } from './request-url.js';

const resolve = (base, path, query?) => new UrlResolver('client', base).resolve(path, query);

it.each([
  ['https://a.test/v1', '/users', 'https://a.test/v1/users'],
  ['https://a.test/v1/', 'users/', 'https://a.test/v1/users/'],
  [' https://a.test/v1\n', 'users', 'https://a.test/v1/users'],
  ['https://a.test', 'users:batchGet', 'https://a.test/users:batchGet'],
  ['https://a.test/hook?key=k', '', 'https://a.test/hook?key=k'],
  ['https://a.test/hook?key=k', '?page=2', 'https://a.test/hook?key=k&page=2'],
  ['https://a.test/v1?key=k', 'a b/ñ?x=%2F', 'https://a.test/v1/a%20b/%C3%B1?key=k&x=%2F'],
  ['https://a.test/v1', '//b.test/x', 'https://a.test/v1/b.test/x'],
  ['https://u:p@a.test/v1', 'https://a.test/v1/next?p=2', 'https://u:p@a.test/v1/next?p=2'],
  [undefined, new URL('http://b.test/x'), 'http://b.test/x'],
])('%j with %j is %s', (base, path, expected) => {
  expect(resolve(base, path).href).toBe(expected);
});

it.each([
  ['https://a.test', 'https://b.test/', "leaves baseUrl's origin"],
  ['https://a.test', 'http://a.test/', "leaves baseUrl's origin"],
  ['https://a.test/v1', 'users/../../admin', 'climbs out'],
  ['https://a.test/v1', '%2e%2e/v1-admin', 'climbs out'],
  ['https://a.test', 'a\nb', 'line break'],
  [undefined, '/users', 'without a baseUrl, the path must be a URL'],
  [undefined, 'ftp://b.test/', 'starts with http://'],
  [undefined, 'http://', 'starts with http://'],
])('%j with %j is refused', (base, path, message) => {
  expect(() => resolve(base, path)).toThrow(message);
});

it('keeps every path that it accepts on the origin', () => {
  const piece = fc.constantFrom(...'/ \\ .. . @ : ? # %2e b.test https: \t'.split(' '), ' ');
  fc.assert(
    fc.property(fc.string({ unit: piece }), (path) => {
      let outcome;
      try {
        outcome = resolve('https://a.test/v1', path).origin;
      } catch (error) {
        outcome = error.message;
      }
      expect(outcome).toMatch(/^https:\/\/a\.test$|^client: /);
    }),
    { numRuns: 1000 },
  );
});

it('keeps any text in a query as it is', () => {
  const text = fc.string({ unit: 'grapheme' });
  fc.assert(
    fc.property(text, text, (name, value) => {
      const { searchParams } = resolve('https://a.test', 'x', { [name]: value });
      expect([...searchParams]).toEqual([[name, value]]);
    }),
  );
});

it('takes a parameter named "then", and refuses a promise', () => {
  expect(resolve('https://a.test', '', { then: 'x' }).search).toBe('?then=x');
  expect(() => resolve('https://a.test', '', Promise.resolve({}))).toThrow('must be an object');
});
