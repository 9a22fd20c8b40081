import { type Cluster, Redis, type RedisOptions } from 'ioredis';
import type { LogSink } from 'nest-keel/context';
import type {
  CircuitCommand,
  CircuitSnapshot,
  CircuitStore,
  SharedCircuit,
} from 'nest-keel/resilience';
import { Connection } from './connection.js';
import { channelOf, keyOf } from './key-format.js';
import { type RedisCircuitStoreOptions, toSettings } from './redis.options.js';
import { STEP_SCRIPT, type StepReply } from './step.script.js';
import { Subscription } from './subscription.js';

interface WithStep {
  keelStep(key: string, channel: string, circuit: string, command: string): Promise<string>;
}

/**
 * Shares named breakers through Redis: `ResilienceModule.forRoot({ store })`. It connects when the
 * application starts, and disconnects when it shuts down.
 */
export class RedisCircuitStore implements CircuitStore {
  /** Never connected, only copied. It holds the password, which `#` keeps out of logs. */
  readonly #model: Redis | Cluster;
  #commands: Connection | undefined;
  readonly #subscription: Subscription;
  private readonly prefix: string;
  /** What ioredis puts before every key, and not before a channel. */
  private readonly clientPrefix: string;
  private logger: LogSink | undefined;
  /** A store made in a module's decorator serves every application made from that module. */
  private users = 0;

  constructor(options: RedisCircuitStoreOptions) {
    const { server, prefix } = toSettings(options);
    this.#model = typeof server === 'string' ? new Redis(server, { lazyConnect: true }) : server;
    const { keyPrefix = '', db = 0 } = this.#model.options as RedisOptions;
    this.prefix = prefix;
    this.clientPrefix = keyPrefix;
    this.#subscription = new Subscription(channelOf(keyPrefix + prefix, db));
  }

  open(logger: LogSink): void {
    this.logger = logger;
    if (this.users++ > 0) return;
    this.#commands = new Connection(this.#model, () => this.#subscription.wake());
    this.#commands.client.defineCommand('keelStep', { lua: STEP_SCRIPT, numberOfKeys: 1 });
    this.#subscription.open(this.#model, logger);
  }

  async send(circuit: SharedCircuit, command: CircuitCommand): Promise<CircuitSnapshot> {
    if (!this.#commands) throw new Error('RedisCircuitStore is not open');
    const { name, key: _, ...settings } = circuit;
    const text = await this.#commands.run((client) =>
      (client as unknown as WithStep).keelStep(
        keyOf(this.prefix, circuit),
        this.#subscription.channel,
        JSON.stringify(settings),
        JSON.stringify(command),
      ),
    );
    const { key, discarded, ...snapshot } = JSON.parse(text) as StepReply;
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
