import { currentCancellation } from 'nest-keel/context';
import type { Head } from './kept-answer.js';
import { headOf, type Reply, responseOf } from './reply.js';

/**
 * Follows the status and headers that a handler means to send. They are those on the reply, unless
 * the request's deadline passes: the 504 then takes the reply, and the handler may run on.
 */
export class HandlerHead {
  private atAbort: Head | undefined;
  private ofTimeout: Head | undefined;
  private readonly lateHeaders: Record<string, unknown> = {};

  constructor(private readonly reply: Reply) {
    const response = responseOf(reply);
    // The 504 is sent one turn after the abort.
    currentCancellation()?.onAbort(() => {
      if (response.headersSent) return;
      this.atAbort = headOf(reply);
      setImmediate(() => this.noteTimeout());
    });
  }

  /** `undefined` if the handler has sent a reply by itself. */
  read(): Head | undefined {
    const now = headOf(this.reply);
    if (!responseOf(this.reply).headersSent) return now;
    const { atAbort, ofTimeout = now } = this;
    if (!atAbort) return undefined;
    const changed = Object.entries(now.headers).filter(
      ([name, value]) => value !== ofTimeout.headers[name],
    );
    return {
      status: now.status === ofTimeout.status ? atAbort.status : now.status,
      headers: { ...atAbort.headers, ...Object.fromEntries(changed), ...this.lateHeaders },
    };
  }

  private noteTimeout(): void {
    const response = responseOf(this.reply);
    if (!response.headersSent) return;
    this.ofTimeout = headOf(this.reply);
    // Node's response takes no more headers, but the repeat should get them.
    response.setHeader = (name, value) => {
      this.lateHeaders[name.toLowerCase()] = value;
      return response;
    };
  }
}
