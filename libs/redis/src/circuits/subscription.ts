import type { Cluster, Redis } from 'ioredis';
import type { LogSink } from 'nest-keel/context';
import type { CircuitSnapshot } from 'nest-keel/resilience';
import { Connection } from '../connection/connection.js';
import type { StepReply } from './step.script.js';

type Listener = (snapshot?: CircuitSnapshot) => void;

/** Hears a fleet's transitions on one channel, so that watching a circuit costs Redis nothing. */
export class Subscription {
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

  /** Tells every listener that it may have missed something. */
  wake(): void {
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
      // A lost connection subscribes again when it is back.
      if (!connection.ready || connection !== this.connection || this.warned) return;
      this.warned = true;
      const fields = { channel, reason: (error as Error).message };
      return logger.warn('Cannot subscribe in Redis; transitions will arrive late', fields);
    }
    this.wake();
  }

  private deliver(text: string): void {
    const { key = '', ...snapshot } = parse(text);
    for (const listener of this.listeners.get(key) ?? []) listener(snapshot as CircuitSnapshot);
  }
}

function parse(text: string): Partial<StepReply> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}
