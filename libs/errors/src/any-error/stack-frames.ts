import { walkCauses } from './causes.js';
import { read } from '../unknown-values.js';

/** One call in a stack trace. */
export interface StackFrame {
  /** `<anonymous>` where the trace has no name. */
  function: string;
  /** As the trace has it: a path, a `file:` URL or a `node:` name. */
  file: string;
  line: number;
  column: number;
}

const NAMED = /^at (?:async )?(?<name>.+?) \((?<file>.+):(?<line>\d+):(?<column>\d+)\)$/;
const UNNAMED = /^at (?:async )?(?<file>.+):(?<line>\d+):(?<column>\d+)$/;

/**
 * The frames of an error's stack, innermost first. Native calls have no position and are left out.
 * For an error without frames, such as a policy's refusal, gives those of its first cause with some.
 */
export function stackFrames(error: unknown): StackFrame[] {
  for (const { value } of walkCauses(error)) {
    const frames = ownFrames(value);
    if (frames.length > 0) return frames;
  }
  return [];
}

function ownFrames(error: unknown): StackFrame[] {
  return stackLines(error).flatMap((text) => {
    const groups = (NAMED.exec(text) ?? UNNAMED.exec(text))?.groups;
    if (!groups) return [];
    const { name = '<anonymous>', file, line, column } = groups;
    return { function: name, file: file!, line: Number(line), column: Number(column) };
  });
}

/** The `at ...` lines of a stack, without any that the message itself quotes. */
export function stackLines(error: unknown): string[] {
  const stack = read(error, 'stack');
  if (typeof stack !== 'string') return [];
  const message = read(error, 'message');
  const quotes = typeof message === 'string' && message.includes('\n');
  return (quotes ? stack.replace(message, '') : stack)
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .map((line) => line.trim());
}
