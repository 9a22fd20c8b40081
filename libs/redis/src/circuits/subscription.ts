import type { Cluster, Redis } from 'ioredis';
import type { LogSink } from 'nest-keel/context';
import type { CircuitSnapshot } from 'nest-keel/resilience';
import { Connection } from '../connection/connection.js';
import type { StepReply } from './step.script.js';

type Listener = (snapshot?: CircuitSnapshot) => void;

/** Receives the transitions of all circuits on one channel, so that `watch` sends Redis no command. */
export class Subscription {
  /** By the Redis key of the circuit that they watch. */
  private readonly listeners = new Map<string, Set<Listener>>();
  private connection: Connection | undefined;
  private warned = false;

  constructor(readonly channel: string) {}

  open(template: Redis | Cluster, logger: LogSink): void {
    const connection = new Connection(template, () => void this.subscribe(connection, logger));
    connection.client.on('message', (_channel: string, text: string) => this.deliver(text));
    this.connection = connection;
  }

  watch(key: string, listener: Listener): () => void {
    this.listeners.set(key, (this.listeners.get(key) ?? new Set()).add(listener));
    return () => {
      const listeners = this.listeners.get(key);
      if (listeners?.delete(listener) && listeners.size === 0) this.listeners.delete(key);
    };
  }

  /** Calls every listener without a snapshot, which means that it may have missed a transition. */
  announceGap(): void {
    for (const listeners of this.listeners.values()) for (const listener of listeners) listener();
  }

  close(): void {
    this.connection?.close();
    this.connection = undefined;
  }

  private async subscribe(connection: Connection, logger: LogSink): Promise<void> {
    const { channel } = this;
    try {
      await connection.run((client) => client.subscribe(channel));
    } catch (error) {
      // A lost connection needs no warning, since `subscribe` runs again when it is back.
      if (!connection.ready || connection !== this.connection || this.warned) return;
      this.warned = true;
      const fields = { channel, reason: (error as Error).message };
      return logger.warn('Cannot subscribe in Redis; transitions will arrive late', fields);
    }
    this.announceGap();
  }

  private deliver(text: string): void {
    const { key = '', ...snapshot } = parse(text);
    for (const listener of this.listeners.get(key) ?? []) listener(snapshot as CircuitSnapshot);
  }
}

/** Anyone may publish on the channel, so a message that is not JSON is ignored. */
function parse(text: string): Partial<StepReply> {
  try {
    return { ...(JSON.parse(text) as Partial<StepReply> | null) };
  } catch {
    return {};
  }
}
