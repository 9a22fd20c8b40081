import http, { type Agent, type ClientRequest } from 'node:http';
import https from 'node:https';
import type { Clock } from 'nest-keel/context';

/** Node calls this on a request's agent, and its types leave it out. */
interface Dialler {
  addRequest(request: ClientRequest, options: object): void;
}

/**
 * Ends the SDK's requests after `timeoutMs` and at shutdown. Its key fetch has no timeout, so a
 * server that hangs would keep a socket for good. The errors have no code that it would retry.
 */
export class BoundedAgent implements Dialler {
  private readonly open = new Set<ClientRequest>();
  private closed = false;

  constructor(
    private readonly inner: Agent | undefined,
    private readonly timeoutMs: number,
    private readonly clock: Clock,
  ) {}

  addRequest(request: ClientRequest, options: object): void {
    if (this.closed) throw new Error('The application has shut down');
    const agent = this.inner ?? (request.protocol === 'http:' ? http : https).globalAgent;
    (agent as unknown as Dialler).addRequest(request, options);
    const timer = this.clock.setTimer(
      () => request.destroy(new Error(`No answer within ${this.timeoutMs} ms`)),
      this.timeoutMs,
    );
    timer.unref();
    this.open.add(request);
    request.once('close', () => {
      timer.cancel();
      this.open.delete(request);
    });
  }

  close(): void {
    this.closed = true;
    for (const request of this.open) request.destroy(new Error('The application has shut down'));
  }
}
