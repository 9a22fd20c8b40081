import type { Cluster, Redis, RedisOptions } from 'ioredis';
import type { LogSink } from 'nest-keel/context';
import type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  SharedCircuit,
} from 'nest-keel/resilience';
import { Connection } from '../connection/connection.js';
import { channelOf, keyOf } from './key-format.js';
import { type RedisStoreOptions, toSettings } from '../connection/redis.options.js';
import { STEP_SCRIPT, type StepReply } from './step.script.js';
import { Subscription } from './subscription.js';

/** The options of `RedisCircuitStore`. It needs either `url` or `client`. */
export type RedisCircuitStoreOptions = RedisStoreOptions;

/**
 * Shares named breakers through Redis: `ResilienceModule.forRoot({ store })`. It connects when the
 * application starts, and disconnects when it shuts down.
 */
export class RedisCircuitStore implements CircuitStore {
  /** Never connected, only copied. It holds the password, which `#` keeps out of logs. */
  readonly #template: Redis | Cluster;
  #commands: Connection | undefined;
  readonly #subscription: Subscription;
  private readonly prefix: string;
  /** What ioredis puts before every key, and not before a channel. */
  private readonly clientPrefix: string;
  private logger: LogSink | undefined;
  /** A store made in a module's decorator serves every application made from that module. */
  private users = 0;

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
    if (this.users++ > 0) return;
    this.#commands = new Connection(this.#template, () => this.#subscription.wake());
    this.#subscription.open(this.#template, logger);
  }

  async send(circuit: SharedCircuit, command: CircuitCommand): Promise<CircuitSnapshot> {
    if (!this.#commands) throw new Error('RedisCircuitStore is not open');
    const { name, key: _, ...settings } = circuit;
    const text = await this.#commands.runScript(
      STEP_SCRIPT,
      keyOf(this.prefix, circuit),
      this.#subscription.channel,
      JSON.stringify(settings),
      JSON.stringify(command),
    );
    const { key, discarded, ...snapshot } = JSON.parse(text as string) as StepReply;
    if (discarded) {
      this.logger?.warn('Discarded a corrupt value in Redis', { circuit: name, redis_key: key });
    }
    return snapshot;
  }

  watch(circuit: SharedCircuit, listener: (snapshot?: CircuitSnapshot) => void): () => void {
    return this.#subscription.watch(this.clientPrefix + keyOf(this.prefix, circuit), listener);
  }

  close(): void {
    if (this.users === 0 || --this.users > 0) return;
    this.#commands?.close();
    this.#commands = undefined;
    this.#subscription.close();
  }
}
