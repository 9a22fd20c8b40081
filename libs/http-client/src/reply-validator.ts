import type { ValidationError } from 'class-validator';
import { isObject } from '#internal';
import type { ReplyType } from './request.options.js';

/** Gives the reply as an instance, or what is wrong with it. It never quotes a value. */
export type ReplyValidator = (reply: unknown) => Promise<{ value?: unknown; problem?: string }>;

const MAX_PROBLEMS = 5;

/** Loads the optional peers, which only `as` needs. */
export async function replyValidator(place: string, as: ReplyType): Promise<ReplyValidator> {
  const [{ plainToInstance }, { validate }] = await Promise.all([
    import('class-transformer'),
    import('class-validator'),
  ]).catch((cause: Error) => {
    const advice = 'install class-validator and class-transformer to use "as"';
    throw new TypeError(`${place}: ${advice} (${cause.message})`);
  });
  const isList = typeof as !== 'function';
  const type = (isList ? as[0] : as) as new () => object;

  return async (reply) => {
    const items = isList ? reply : [reply];
    if (!Array.isArray(items) || !items.every(isObject)) {
      return { problem: `it is not ${isList ? 'an array of objects' : 'an object'}` };
    }
    try {
      const instances = plainToInstance(type, items);
      for (const [index, instance] of instances.entries()) {
        const problems = describe(await validate(instance), isList ? `${index}.` : '');
        if (problems.length > 0) return { problem: problems.slice(0, MAX_PROBLEMS).join(', ') };
      }
      return { value: isList ? instances : instances[0] };
    } catch (error) {
      if ((error as Error).name !== 'RangeError') throw error;
      return { problem: 'it is nested too deeply' };
    }
  };
}

function describe(errors: ValidationError[], prefix: string): string[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => [
    ...Object.keys(constraints).map((rule) =>
      property === undefined ? 'its class has no rules' : `${prefix}${property} fails ${rule}`,
    ),
    ...describe(children, `${prefix}${property}.`),
  ]);
}
