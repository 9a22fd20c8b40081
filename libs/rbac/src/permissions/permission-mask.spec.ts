import fc from 'fast-check';
import { PermissionMask } from 'nest-keel/rbac';

const ALL = Array.from({ length: 63 }, (_, bit) => bit);
const bitsOf = (mask) => ALL.filter((bit) => mask.has(bit));

describe('PermissionMask', () => {
  it.each([
    [0, '1'],
    [31, '2147483648'],
    [32, '4294967296'],
    [53, '9007199254740992'],
    [62, '4611686018427387904'],
  ])('keeps bit %i apart from all others, through JSON too', (bit, decimal) => {
    const json = JSON.stringify(PermissionMask.of(bit));
    expect(json).toBe(`"${decimal}"`);
    expect(bitsOf(PermissionMask.from(JSON.parse(json)))).toEqual([bit]);
  });

  it('fills a signed 64-bit column and no more', () => {
    expect(PermissionMask.of(...ALL).toBigInt()).toBe(2n ** 63n - 1n);
    expect(bitsOf(PermissionMask.from('9223372036854775807'))).toEqual(ALL);
  });

  it.each([-1, 63, 64, 1.5, NaN, Infinity, '0', null, undefined])('ignores position %p', (bit) => {
    expect(PermissionMask.of(...ALL).has(bit)).toBe(false);
    expect(PermissionMask.of(bit).grant(bit).toBigInt()).toBe(0n);
    expect(bitsOf(PermissionMask.of(...ALL).revoke(bit))).toEqual(ALL);
  });

  it.each([-1, 0.5, 2 ** 53, NaN, Infinity, -1n, 2n ** 63n])('refuses the number %p', (value) => {
    expect(() => PermissionMask.from(value)).toThrow(/from 0 to 2\^63 - 1.*got /);
  });

  it.each([
    '',
    ' ',
    ' 1',
    '-1',
    '1.0',
    '1e3',
    '0x1f',
    '1\n',
    '9223372036854775808',
    null,
    undefined,
    true,
    {},
  ])('refuses %p', (value) => expect(() => PermissionMask.from(value)).toThrow(RangeError));

  it('quotes a refused value, but not at any length or depth', () => {
    expect(() => PermissionMask.from('9'.repeat(150))).toThrow(/got '9{100}'\.\.\. 50 more/);
    expect(() => PermissionMask.from({ row: { mask: 1 } })).toThrow('got { row: [Object] }');
  });

  it('reads a number, a bigint and a string alike', () => {
    for (const value of [5, 5n, '5'])
      expect(PermissionMask.from(value)).toEqual(PermissionMask.of(0, 2));
    expect(PermissionMask.of(0)).not.toEqual(PermissionMask.of(1));
    expect(Object.isFrozen(PermissionMask.of(0))).toBe(true);
  });

  it('behaves as a set of positions, and never changes', () => {
    const step = fc.tuple(
      fc.constantFrom('grant', 'revoke', 'union'),
      fc.array(fc.integer({ min: -2, max: 66 }), { maxLength: 6 }),
    );
    fc.assert(
      fc.property(fc.array(step), (steps) => {
        const model = new Set();
        let mask = PermissionMask.of();
        for (const [operation, bits] of steps) {
          const [before, value] = [mask, mask.toBigInt()];
          mask =
            operation === 'union'
              ? mask.union(PermissionMask.of(...bits))
              : mask[operation](...bits);
          for (const bit of bits) model[operation === 'revoke' ? 'delete' : 'add'](bit);
          expect(before.toBigInt()).toBe(value);
        }
        const held = ALL.filter((bit) => model.has(bit));
        expect(bitsOf(mask)).toEqual(held);
        expect(mask.toBigInt()).toBe(held.reduce((sum, bit) => sum + 2n ** BigInt(bit), 0n));
        expect(PermissionMask.from(mask.toJSON())).toEqual(mask);
      }),
    );
  });
});
