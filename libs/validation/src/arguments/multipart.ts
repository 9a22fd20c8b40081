// With `attachFieldsToBody: true`, @fastify/multipart fills the body with parts in place of values.
import { isRecord, type Shape } from '#dto';
import { isObject } from '#internal';

interface Part {
  type: 'field' | 'file';
  /** What was sent. A file has none. */
  value?: unknown;
}

/** A part points back at the body that lists it. No client can forge that: no parser makes a cycle. */
function isPart(value: unknown): value is Part {
  if (!isRecord(value) || typeof value.fieldname !== 'string' || !isObject(value.fields)) {
    return false;
  }
  const listed = value.fields[value.fieldname];
  return listed === value || (Array.isArray(listed) && listed.includes(value));
}

/** Replaces a field's part, or the parts of a repeated field, by what was sent. Files stay. */
export function unwrapPart(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(unwrapPart);
  return isPart(value) && value.type === 'field' ? value.value : value;
}

/**
 * A copy of `body` in which each field that `shape` wants as a string, number, boolean or date has
 * its value in place of its part. A `@Transform` still gets the part, as it does under Nest's pipe.
 */
export function unwrapScalarFields(
  body: Record<string, unknown>,
  shape: Shape,
): Record<string, unknown> {
  const copy = { ...body };
  for (const { key, scalar, transforms } of shape.fields) {
    if (scalar && transforms.length === 0 && Object.hasOwn(copy, key)) {
      copy[key] = unwrapPart(copy[key]);
    }
  }
  return copy;
}
