import { Agent, get } from 'node:http';
import { json } from 'node:stream/consumers';

const TICK_MS = 20;
const MAX_IN_FLIGHT = 300;
const TIMEOUT_MS = 5000;

export interface Reply {
  readonly status: number | undefined;
  readonly body: unknown;
}

/** Sends requests at a steady rate, whether or not the earlier ones have been answered. */
export class Traffic {
  private readonly agent = new Agent({ keepAlive: true });
  private readonly timer = setInterval(() => this.tick(), TICK_MS);
  private due = 0;
  private sent = 0;
  private inFlight = 0;

  /** `urls` are asked for in turn. */
  constructor(
    private readonly urls: readonly string[],
    public perSecond: number,
    private readonly onReply: (reply: Reply) => void = () => {},
  ) {}

  stop(): void {
    clearInterval(this.timer);
    this.agent.destroy();
  }

  private tick(): void {
    // The rate varies a little, as that of real callers does.
    this.due += ((this.perSecond * TICK_MS) / 1000) * (0.2 + 1.6 * Math.random());
    for (; this.due >= 1; this.due--) if (this.inFlight < MAX_IN_FLIGHT) this.send();
  }

  private send(): void {
    const url = this.urls[this.sent++ % this.urls.length]!;
    const options = { agent: this.agent, signal: AbortSignal.timeout(TIMEOUT_MS) };
    this.inFlight++;
    // A request without an answer is dropped: the story is told from the answers.
    const drop = (): void => {};
    get(url, options, (response) => {
      json(response).then((body) => this.onReply({ status: response.statusCode, body }), drop);
    })
      .on('error', drop)
      .on('close', () => this.inFlight--);
  }
}
