import type { Transformer } from '#class-internals/class-transformer';
import {
  type Class,
  isRecord,
  readDto,
  type ReadOptions,
  type RuleFailure,
  RuleFailures,
  sanitize,
  type Shape,
  shapeOfAnyClass,
} from '#dto';
import type { ReplyType } from './request.options.js';

/** Gives the reply as an instance, or what is wrong with it. It never quotes a value. */
export type ReplyValidator = (reply: unknown) => Promise<{ value?: unknown; problem?: string }>;

const MAX_PROBLEMS = 5;
const NO_RULES = 'its class has no rules';

// An upstream may add fields at any time, and a transform that throws is the caller's own bug.
const READ_OPTIONS: ReadOptions = {
  text: false,
  unknownFields: 'keep',
  allRules: true,
  unknownClass: 'fail',
  onTransformError(error) {
    throw error;
  },
};

/** Loads the optional peers, which only `as` needs. */
export async function replyValidator(place: string, as: ReplyType): Promise<ReplyValidator> {
  const transformer = await loadPeers(place);
  const isList = typeof as !== 'function';
  const shape = shapeOfAnyClass((isList ? as[0] : as) as Class, { transformer });

  return async (reply) => {
    const items = isList ? reply : [reply];
    if (!Array.isArray(items) || !items.every(isRecord)) {
      return { problem: `it is not ${isList ? 'an array of objects' : 'an object'}` };
    }
    try {
      // The call stack alone limits the depth of a reply.
      sanitize(items, Infinity);
      return await readItems(items, shape, isList);
    } catch (error) {
      if ((error as Error).name !== 'RangeError') throw error;
      return { problem: 'it is nested too deeply' };
    }
  };
}

async function loadPeers(place: string): Promise<Transformer> {
  try {
    // The engine never imports class-validator, but no class can have rules without it.
    await import('class-validator');
    return (await import('#class-internals/class-transformer')).classTransformer;
  } catch (cause) {
    const advice = 'install class-validator and class-transformer to use "as"';
    throw new TypeError(`${place}: ${advice} (${(cause as Error).message})`, { cause });
  }
}

async function readItems(
  items: Record<string, unknown>[],
  shape: Shape,
  isList: boolean,
): ReturnType<ReplyValidator> {
  const instances: object[] = [];
  for (const [index, item] of items.entries()) {
    const failures = new RuleFailures();
    instances.push(await readDto(item, shape, isList ? `${index}` : '', failures, READ_OPTIONS));
    if (!shape.hasRules) return { problem: NO_RULES };
    const problems = [...new Set(failures.list.map(describe))];
    if (problems.length > 0) return { problem: problems.slice(0, MAX_PROBLEMS).join(', ') };
  }
  return { value: isList ? instances : instances[0] };
}

function describe({ field, rule }: RuleFailure): string {
  return rule === 'unknownValue' ? NO_RULES : `${field.replace(/\[(\d+)\]/g, '.$1')} fails ${rule}`;
}
