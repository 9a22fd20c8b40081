import type { LogSink } from 'nest-keel/context';
import { toError } from 'nest-keel/errors';
import type { ReadOptions } from '#dto';

/** The engine's callbacks for what may be a mistake in a DTO class. */
export type Warnings = Pick<ReadOptions, 'onMissingType' | 'onTransformError'>;

/** Logs each warning to `sink`. A missing `@Type` is logged once for each field. */
export function warningsTo(sink: LogSink): Warnings {
  const warned = new WeakMap<object, Set<string>>();
  return {
    onTransformError(error, field) {
      const reason = toError(error).message;
      sink.warn('A transform threw, so the value was refused', { field, reason });
    },
    onMissingType(type, property) {
      const properties = warned.get(type) ?? new Set<string>();
      if (properties.has(property)) return;
      warned.set(type, properties.add(property));
      sink.warn(
        `@ValidateNested on ${type.name}.${property} has no @Type, so its fields are unknown: add @Type(() => TheClass)`,
      );
    },
  };
}
