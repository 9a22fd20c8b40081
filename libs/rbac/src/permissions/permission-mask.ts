import { inspect } from 'node:util';

const BRAND = Symbol.for('nest-keel.PermissionMask');

/** The highest bit position. Bit 63 is the sign of a 64-bit column. */
export const MAX_BIT = 62;

const ALL_BITS = (1n << BigInt(MAX_BIT + 1)) - 1n;
const DECIMAL = /^\d{1,19}$/;

export function isBit(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= MAX_BIT;
}

function toBits(positions: readonly number[]): bigint {
  return positions.reduce((bits, bit) => (isBit(bit) ? bits | (1n << BigInt(bit)) : bits), 0n);
}

/** An immutable set of bit positions from 0 to 62. It fits a signed 64-bit column. */
export class PermissionMask {
  private constructor(private readonly bits: bigint) {
    Object.freeze(this);
  }

  /** A mask with these positions set, or the empty mask. Ignores positions outside 0 to 62. */
  static of(...bits: number[]): PermissionMask {
    return new PermissionMask(toBits(bits));
  }

  /**
   * Reads a stored value. Throws a `RangeError` if it is out of range, or is a number from 2^53 up,
   * which may have lost bits.
   */
  static from(value: bigint | number | string): PermissionMask {
    const exact =
      typeof value === 'string'
        ? DECIMAL.test(value)
        : typeof value === 'bigint' || Number.isSafeInteger(value);
    const bits = exact ? BigInt(value) : -1n;
    if (bits >= 0n && bits <= ALL_BITS) return new PermissionMask(bits);
    throw new RangeError(
      'PermissionMask.from: value must be a whole number from 0 to 2^63 - 1, and from 2^53 up a ' +
        `bigint or decimal string, got ${inspect(value, { depth: 0, maxStringLength: 100 })}`,
    );
  }

  /** Whether this position is set. False for a position outside 0 to 62. */
  has(bit: number): boolean {
    return isBit(bit) && ((this.bits >> BigInt(bit)) & 1n) === 1n;
  }

  /** A copy with these positions set. Ignores positions outside 0 to 62. */
  grant(...bits: number[]): PermissionMask {
    return new PermissionMask(this.bits | toBits(bits));
  }

  /** A copy with these positions cleared. */
  revoke(...bits: number[]): PermissionMask {
    return new PermissionMask(this.bits & ~toBits(bits));
  }

  /** A mask with the positions that are set in this one or in `other`. */
  union(other: PermissionMask): PermissionMask {
    return new PermissionMask(this.bits | other.toBigInt());
  }

  /** The mask as a 64-bit integer, to store. */
  toBigInt(): bigint {
    return this.bits;
  }

  /** The mask as a decimal string, which `from` reads. */
  toString(): string {
    return this.bits.toString();
  }

  /** A decimal string, since a JSON number loses the low bits from position 53 up. */
  toJSON(): string {
    return this.toString();
  }
}

Object.defineProperty(PermissionMask.prototype, BRAND, { value: true });

/** True for a mask of either build, ESM or CommonJS. */
export function isPermissionMask(value: unknown): value is PermissionMask {
  return typeof value === 'object' && value !== null && BRAND in value;
}
