import type { Cluster, Redis, RedisOptions } from 'ioredis';
import type { LogSink } from 'nest-keel/context';
import type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  RateLimitTurn,
  SharedCircuit,
  SharedRateLimit,
} from 'nest-keel/resilience';
import { Connection } from '../connection/connection.js';
import { channelOf, keyOf, rateLimitKeyOf } from './key-format.js';
import { type RedisStoreOptions, toSettings } from '../connection/redis.options.js';
import { TURN_SCRIPT, type TurnReply } from '../rate-limits/turn.script.js';
import { STEP_SCRIPT, type StepReply } from './step.script.js';
import { Subscription } from './subscription.js';

const DISCARDED = 'Discarded a corrupt value in Redis';

/** The options of `RedisCircuitStore`. It needs either `url` or `client`. */
export type RedisCircuitStoreOptions = RedisStoreOptions;

/**
 * Shares named breakers and `shared` rate limits through Redis: `ResilienceModule.forRoot({ store })`.
 * It connects when the application starts, and disconnects when it shuts down.
 */
export class RedisCircuitStore implements CircuitStore {
  /** The client whose settings the connections copy. It holds the password, which `#` keeps out of logs. */
  readonly #template: Redis | Cluster;
  #commands: Connection | undefined;
  readonly #subscription: Subscription;
  private readonly prefix: string;
  /** The client's `keyPrefix`. ioredis adds it to keys, so the channel and messages need it added here. */
  private readonly clientPrefix: string;
  private logger: LogSink | undefined;
  /** A store created in `@Module()` serves every application made from that module; the last closes it. */
  private openApplications = 0;

  constructor(options: RedisCircuitStoreOptions) {
    const { template, prefix } = toSettings('RedisCircuitStore', options);
    this.#template = template;
    const { keyPrefix = '', db = 0 } = this.#template.options as RedisOptions;
    this.prefix = prefix;
    this.clientPrefix = keyPrefix;
    this.#subscription = new Subscription(channelOf(keyPrefix + prefix, db));
  }

  open(logger: LogSink): void {
    this.logger = logger;
    if (this.openApplications++ > 0) return;
    this.#commands = new Connection(this.#template, () => this.#subscription.announceGap());
    this.#subscription.open(this.#template, logger);
  }

  async send(circuit: SharedCircuit, command: CircuitCommand): Promise<CircuitSnapshot> {
    const { name, key: _, ...settings } = circuit;
    const text = await this.connection().runScript(
      STEP_SCRIPT,
      keyOf(this.prefix, circuit),
      this.#subscription.channel,
      JSON.stringify(settings),
      JSON.stringify(command),
    );
    const { key, discarded, ...snapshot } = JSON.parse(text as string) as StepReply;
    if (discarded) this.logger?.warn(DISCARDED, { circuit: name, redis_key: key });
    return snapshot;
  }

  async reserveTurn(
    { name, limit, perMs }: SharedRateLimit,
    maxWaitMs: number,
  ): Promise<RateLimitTurn> {
    const key = rateLimitKeyOf(this.prefix, name);
    const text = await this.connection().runScript(TURN_SCRIPT, key, limit, perMs, maxWaitMs);
    const { discarded, ...turn } = JSON.parse(text as string) as TurnReply;
    if (discarded)
      this.logger?.warn(DISCARDED, { policy: name, redis_key: this.clientPrefix + key });
    return turn;
  }

  watch(circuit: SharedCircuit, listener: (snapshot?: CircuitSnapshot) => void): () => void {
    return this.#subscription.watch(this.clientPrefix + keyOf(this.prefix, circuit), listener);
  }

  close(): void {
    if (this.openApplications === 0 || --this.openApplications > 0) return;
    this.#commands?.close();
    this.#commands = undefined;
    this.#subscription.close();
  }

  private connection(): Connection {
    if (!this.#commands) throw new Error('RedisCircuitStore is not open');
    return this.#commands;
  }
}
