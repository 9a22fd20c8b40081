import http, { type Agent, type ClientRequest } from 'node:http';
import https from 'node:https';
import type { Clock } from 'nest-keel/context';

/** What Node uses of a request's agent. Its type declarations leave most of this out. */
interface AgentLike {
  readonly keepAlive?: boolean;
  readonly maxSockets?: number;
  readonly options?: object;
  addRequest(request: ClientRequest, options: object): void;
}

/**
 * Wraps an agent, and destroys each request after `timeoutMs` and at shutdown. The SDK's key fetch
 * has no timeout, so a server that hangs would hold a socket for good. The errors have no `code`,
 * so that the SDK does not retry them.
 */
export class BoundedAgent implements AgentLike {
  private readonly open = new Set<ClientRequest>();
  private closed = false;

  constructor(
    private readonly inner: Agent | undefined,
    private readonly timeoutMs: number,
    private readonly clock: Clock,
  ) {}

  // Node reads these three from the request's own agent. Without the first two it sends
  // `Connection: close`, and without `options` it ignores the agent's socket timeout.
  get keepAlive(): boolean | undefined {
    return this.agentFor('https:').keepAlive;
  }

  get maxSockets(): number | undefined {
    return this.agentFor('https:').maxSockets;
  }

  get options(): object | undefined {
    return this.agentFor('https:').options;
  }

  addRequest(request: ClientRequest, options: object): void {
    if (this.closed) throw new Error('The application has shut down');
    this.agentFor(request.protocol).addRequest(request, options);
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

  /** Reads the global agent each time, because a proxy library may replace it after the boot. */
  private agentFor(protocol: string): AgentLike {
    return (this.inner ??
      (protocol === 'http:' ? http : https).globalAgent) as unknown as AgentLike;
  }
}
