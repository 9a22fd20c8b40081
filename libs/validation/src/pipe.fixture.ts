import { ModulesContainer } from '@nestjs/core';
import { MemorySink } from '#test/logs';
import { toSettings } from './validation.options.js';
import { ValidationPipe } from './validation.pipe.js';

/** Sends `value` through the pipe as a whole body, or as whatever `metadata` says. */
export function pipe(metatype, value, { options = {}, sink = new MemorySink(), ...metadata } = {}) {
  return ValidationPipe.create(toSettings('test', options), new ModulesContainer(), sink).transform(
    value,
    {
      type: 'body',
      metatype,
      ...metadata,
    },
  );
}

/** The violations that `attempt` ends in; none if it succeeds. */
export async function violationsOf(attempt) {
  try {
    await attempt;
    return [];
  } catch (error) {
    if (error.code !== 'INVALID_ARGUMENT') throw error;
    return error.fields.violations;
  }
}

/** Each violation as `field rule`. */
export async function broken(attempt) {
  return (await violationsOf(attempt)).map(({ field, rule }) => `${field} ${rule}`);
}

export async function messagesOf(attempt) {
  return (await violationsOf(attempt)).map(({ message }) => message);
}

/** A class whose field `x` has these decorators, as though written in this order. */
export function classWith(...decorators) {
  class Dto {}
  for (const decorator of decorators.toReversed()) decorator(Dto.prototype, 'x');
  return Dto;
}

/** JSON with `levels` objects inside each other. */
export function nestedJson(levels: number, key = 'child') {
  return `{"${key}":`.repeat(levels - 1) + '{}' + '}'.repeat(levels - 1);
}
