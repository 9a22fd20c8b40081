import type { Clock, LogSink } from 'nest-keel/context';
import { OptionChecker } from '#internal';

interface Environment {
  clock?: Clock;
  logger?: LogSink;
  random?: () => number;
}

export function checkEnvironment(place: string, { clock, logger, random }: Environment): void {
  new OptionChecker(place).clock(clock).logger(logger).function('random', random);
}

/** Checks a factory's options: the environment here, and the policy's own with `checkOwn`. */
export function checkFactory<Options extends Environment>(
  place: string,
  options: Options,
  checkOwn: (place: string, options: Options) => void,
): void {
  const isObject = typeof options === 'object' && options !== null;
  if (!isObject) new OptionChecker(place).fail('options', 'an object', options);
  const { clock, logger, random, ...own } = options;
  checkEnvironment(place, { clock, logger, random });
  checkOwn(place, own as Options);
}
