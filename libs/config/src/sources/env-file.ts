import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import { toError } from 'nest-keel/errors';
import { evidentEncoding } from '#internal';
import type { ConfigProblem } from '../config.error.js';

/** The text that a source has for a setting, or why it cannot be used. */
export interface SourceText {
  readonly text?: string;
  readonly problem?: string;
  readonly source?: string;
}

/** A `.env` file. dotenv parses it; this decodes it, and reports what dotenv would misread. */
export class EnvFile {
  /** Set when the file as a whole cannot be used. */
  readonly problem: ConfigProblem | undefined;
  private readonly lines: string[] = [];
  private readonly values = new Map<string, string>();

  constructor(
    private readonly path: string,
    { optional }: { optional: boolean },
  ) {
    try {
      const text = decode(readFileSync(path));
      this.lines = text.split(/\r\n?|\n/);
      this.values = new Map(Object.entries(parse(text)));
    } catch (thrown) {
      const { code = '', message }: NodeJS.ErrnoException = toError(thrown);
      // A folder called .env is usually a Python virtual environment.
      if (optional && ['ENOENT', 'EISDIR'].includes(code)) return;
      this.problem = { name: path, message: `cannot be read: ${message}` };
    }
  }

  find(name: string): SourceText | undefined {
    const text = this.values.get(name);
    const start = new RegExp(
      `^\\s*(?:export\\s+|set\\s+"?|\\$env:)?${name.replaceAll('.', '\\.')}(?![\\w.-])`,
      text === undefined ? 'i' : '',
    );
    const index = this.lines.findLastIndex((line) => start.test(line));
    if (index < 0) return text ? { text, source: this.path } : undefined;
    const problem =
      text === undefined
        ? `must be written as ${name}=value`
        : misreadingOf(text, this.lines[index]!.replace(start, '').replace(/^\s*[=:]/, ''));
    if (!problem && !text?.trim()) return undefined;
    return { text, problem, source: `${this.path}:${index + 1}` };
  }
}

function misreadingOf(value: string, written: string): string | undefined {
  if (value.includes('\uFFFD')) return 'is not valid UTF-8; save the file as UTF-8';
  if (/^\s*[“”„‘’]/.test(written)) return 'has curly quotes; use straight ones';
  if (/^\s*"[a-z]:(?:\\[^"]*)?\\[nr]/i.test(written)) {
    return 'is a path whose \\n or \\r would become a line break; use single quotes';
  }
  const quote = /^\s*(["'`])/.exec(written)?.[1];
  if (quote)
    return value.startsWith(quote) ? 'has a quote that does not close at its end' : undefined;
  return /^(?:[^#]*[^\s#])?#/.test(written)
    ? 'has a # that would cut it short; quote the value, or put a space before a comment'
    : undefined;
}

function decode(bytes: Buffer): string {
  const encoding = evidentEncoding(bytes);
  const text = encoding === 'utf-32' ? undefined : new TextDecoder(encoding).decode(bytes);
  if (text === undefined || text.includes('\0'))
    throw new Error('it is neither UTF-8 nor UTF-16 throughout; save it as UTF-8');
  return text;
}
