import fc from 'fast-check';
import { Identity } from 'nest-keel/rbac';
import { callerOf, storeKeyOf } from './caller.js';
import { digestOf } from './digest.js';
import { fingerprintOf } from './fingerprint.js';
import { parseKey } from './parse-key.js';

const requestOf = (more = {}) => ({ method: 'POST', originalUrl: '/a', headers: {}, ...more });
const expectAllDifferent = (values) => expect(new Set(values).size).toBe(values.length);

describe('parseKey', () => {
  it('reads any printable key, bare or quoted', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^[ -~]{1,255}$/), (key) => {
        expect(parseKey(`"${key.replace(/["\\]/g, '\\$&')}"`)).toBe(key);
        expect(parseKey(` a${key.slice(2)}z\t`)).toBe(`a${key.slice(2)}z`);
      }),
    );
    expect(parseKey(`"${'k'.repeat(255)}"`)).toHaveLength(255);
  });

  it.each([
    [' ', 'is empty'],
    ['""', 'is empty'],
    ['k'.repeat(256), 'longer than 255'],
    ['clé', 'printable ASCII'],
    ['a\tb', 'printable ASCII'],
    ['"a', 'one quoted string'],
    ['"a", "b"', 'one quoted string'],
    ['"a\\b"', 'one quoted string'],
  ])('refuses %j', (header, fault) => {
    const message = expect.stringContaining(fault);
    expect(() => parseKey(header)).toThrow(
      expect.objectContaining({ status: 400, platformCode: 'IDEMPOTENCY_KEY_INVALID', message }),
    );
  });
});

describe('digestOf', () => {
  const withKeys = (order) => (_key, value) =>
    value?.constructor === Object ? Object.fromEntries(order(Object.entries(value))) : value;
  const sorted = withKeys((entries) => entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  const reversed = withKeys((entries) => entries.reverse());

  it('is equal exactly when two JSON values differ in the order of their keys alone', () => {
    const json = fc.json({ maxDepth: 3 });
    fc.assert(
      fc.property(json, json, (a, b) => {
        expect(digestOf(JSON.parse(a, reversed))).toBe(digestOf(JSON.parse(a)));
        const [left, right] = [a, b].map((text) => JSON.stringify(JSON.parse(text, sorted)));
        expect(digestOf(JSON.parse(a)) === digestOf(JSON.parse(b))).toBe(left === right);
      }),
    );
  });

  it('tells apart values that look alike', () => {
    const cycle = [];
    cycle.push(cycle);
    expectAllDifferent(
      [
        ...[
          1,
          '1',
          1n,
          null,
          'null',
          undefined,
          {},
          [],
          [[]],
          cycle,
          [1, 2],
          [2, 1],
          ['a', 1],
          { a: 1 },
        ],
        ...[
          [[1], 2],
          [[1, 2]],
          [1, [2]],
          '\ud800',
          '\ud801',
          Buffer.from('a'),
          Buffer.from('b'),
          [97],
        ],
        ...[new Date(0), new Date(1), new Map([[1, 2]]), new Map([[1, 3]])],
      ].map(digestOf),
    );
  });

  it('takes an object that occurs twice for no cycle', () => {
    const shared = { a: 1 };
    expect(digestOf([shared, shared])).toBe(digestOf([{ a: 1 }, { a: 1 }]));
  });

  it('takes JSON that is nested deeper than the call stack', () => {
    const nested = (leaf) => JSON.parse(`${'['.repeat(20_000)}${leaf}${']'.repeat(20_000)}`);
    expect(digestOf(nested(1))).not.toBe(digestOf(nested(2)));
  });
});

describe('the key in the store', () => {
  function keyOf({ identity, scope, key = 'k', ...more } = {}) {
    const request = requestOf(more);
    return storeKeyOf(request, callerOf(request, identity, scope), key);
  }

  it('differs by key, method, path, scope, identity, user and credentials', () => {
    const realms = ['tenantId', 'tenant_id', 'tid', 'orgId', 'org_id', 'iss', 'provider'];
    expectAllDifferent(
      [
        ...[{}, { key: 'l' }, { method: 'PUT' }, { originalUrl: '/b' }, { scope: 1 }],
        ...[{ uid: 'a' }, { uid: 'b' }, { uid: 'a', tenantId: 't' }].map((init) => ({
          identity: new Identity(init),
        })),
        ...['a', 'b', { id: 1 }, { id: 2 }, { name: 'a' }, { name: 'b' }].map((user) => ({ user })),
        ...realms.map((realm) => ({ user: { id: 1, [realm]: 't' } })),
        { user: 'a', scope: 1 },
        { headers: { authorization: 'a' } },
        { headers: { authorization: 'a' }, scope: 1 },
        { headers: { 'x-api-key': 'a' } },
      ].map(keyOf),
    );
  });

  it.each(['id', '_id', 'uid', 'sub', 'userId', 'user_id'])(
    'follows user.%s through changes',
    (name) => {
      const at = (n) => keyOf({ user: { [name]: 0, seen: n }, headers: { authorization: `${n}` } });
      expect(at(1)).toBe(at(2));
    },
  );

  it('outlasts a renewed token whose claims have no id', () => {
    const at = (n) => keyOf({ user: { email: 'a', iat: n, exp: n, nbf: n, jti: n } });
    expect(at(1)).toBe(at(2));
  });

  it.each([null, false, true, {}])('takes the user %j for nobody', (user) => {
    expect(keyOf({ user, originalUrl: '/a?page=2' })).toBe(keyOf());
  });
});

describe('fingerprintOf', () => {
  function printOf(more) {
    const request = requestOf(more);
    return fingerprintOf(request, callerOf(request, undefined, undefined));
  }
  const multipart = { 'content-type': 'Multipart/form-data; boundary=b' };
  const part = (more) => ({ fieldname: 'f', encoding: '7bit', ...more });

  it('covers the query, the body and the cookies of an anonymous caller', () => {
    const queries = ['', '?a=1', '?a=1&a=2', '?a=2&a=1'].map((query) => ({
      originalUrl: `/a${query}`,
    }));
    const bodies = [{}, part({ a: 1 }), part({ a: 2 })].map((body) => ({ body }));
    expectAllDifferent([...queries, ...bodies, { headers: { cookie: 'a=1' } }].map(printOf));
  });

  it("leaves out the order of the query, and a known user's cookies", () => {
    expect(printOf({ originalUrl: '/a?a=1&b=%20', user: 'a', headers: { cookie: 'a=1' } })).toBe(
      printOf({ originalUrl: '/a?b=+&a=1', user: 'a' }),
    );
  });

  it('covers the files that middleware has read, and not where it put them', () => {
    const fields = [
      'fieldname',
      'originalname',
      'filename',
      'mimetype',
      'value',
      'size',
      'buffer',
      '_buf',
    ];
    const uploads = [
      ...fields.map((name) => ({ file: part({ [name]: name }) })),
      ...[{ file: part({}) }, { files: [part({})] }, { body: { f: part({}) } }],
      ...[
        { encoding: 'a' },
        { encoding: 'b' },
        { fieldname: 'f', a: 1 },
        { fieldname: 'f', a: 2 },
      ].map((body) => ({ body })),
    ];
    expectAllDifferent(uploads.map((upload) => printOf({ headers: multipart, ...upload })));

    const savedAs = (filename) =>
      printOf({
        headers: multipart,
        files: { f: [part({ originalname: 'a', filename, path: filename })] },
      });
    expect(savedAs('1')).toBe(savedAs('2'));
  });
});
