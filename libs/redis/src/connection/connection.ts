import type { Cluster, Redis } from 'ioredis';
import { toError } from 'nest-keel/errors';
import { copyClient, reconnectDelayMs, serverOptionsOf } from './copy-client.js';

/** A connection that stays silent from one heartbeat to the next is replaced. */
const HEARTBEAT_MS = 5000;
/**
 * How long after its creation a connection holds commands while it dials. It is below the 2 s that
 * a breaker waits at boot, so that no command is sent after the breaker has given up on it.
 */
const STARTUP_MS = 1500;
/** `STARTUP_MS` is counted in steps, so that an event loop blocked by the boot uses up only one. */
const STARTUP_STEP_MS = 100;

export interface LuaScript {
  /** Becomes a method of the ioredis client, so it starts with `keel`. */
  readonly name: `keel${string}`;
  readonly lua: string;
}

type ScriptMethods = Record<string, (...args: (string | number)[]) => Promise<unknown>>;

/** A store's own connection. While it is down, commands fail at once and it keeps reconnecting. */
export class Connection {
  readonly client: Redis | Cluster;
  /** Resolves when the first attempt to connect has ended either way, or after `STARTUP_MS`. */
  private readonly startup: Promise<void>;
  private endStartup!: () => void;
  private readonly heartbeat = setInterval(() => this.checkHeartbeat(), HEARTBEAT_MS).unref();
  private awaitsHeartbeat = false;
  /** Whether the server behind the present socket has answered, and has accepted the `db`. */
  private verified = false;
  private lastError: unknown;
  private redials = 0;
  private redialTimer: NodeJS.Timeout | undefined;
  private closed = false;

  /** `onReady` is called each time that the connection starts to take commands. */
  constructor(
    template: Redis | Cluster,
    private readonly onReady?: () => void,
  ) {
    this.client = copyClient(template);
    this.startup = new Promise((resolve) => {
      let leftMs = STARTUP_MS;
      const steps = setInterval(() => {
        if ((leftMs -= STARTUP_STEP_MS) <= 0) this.endStartup();
      }, STARTUP_STEP_MS).unref();
      this.endStartup = (): void => {
        clearInterval(steps);
        resolve();
      };
    });
    this.keepFirstErrorOfEachAttempt();
    this.client.on('ready', () => void this.verify());
    this.client.on('close', () => this.onLost());
    this.client.on('end', () => {
      this.onLost();
      this.redialLater();
    });
  }

  get ready(): boolean {
    return this.verified && this.client.status === 'ready';
  }

  /** Runs `command` now or never: it rejects with the reason while the connection is down. */
  async run<T>(command: (client: Redis | Cluster) => Promise<T>): Promise<T> {
    if (!this.ready) await this.startup;
    if (!this.ready) throw withoutSecrets(this.lastError ?? 'not connected');
    return command(this.client).catch((error) => Promise.reject(withoutSecrets(error)));
  }

  /** Runs a Lua script on one key, as `run` runs a command. */
  runScript(script: LuaScript, key: string, ...args: (string | number)[]): Promise<unknown> {
    return this.run((client) => {
      const { name, lua } = script;
      // ioredis turns a script into a method, which sends its text only when Redis lacks it.
      if (!(name in client)) client.defineCommand(name, { lua, numberOfKeys: 1 });
      return (client as unknown as ScriptMethods)[name]!(key, ...args);
    });
  }

  close(): void {
    this.closed = true;
    clearInterval(this.heartbeat);
    clearTimeout(this.redialTimer);
    this.onLost();
    this.client.disconnect();
  }

  /** The first error is the cause. ioredis 5 goes on to emit the errors that follow from it. */
  private keepFirstErrorOfEachAttempt(): void {
    let hasCause = false;
    this.client.on('connecting', () => (hasCause = false));
    this.client.on('error', (error) => {
      if (!hasCause) this.lastError = error;
      hasCause = true;
    });
  }

  /**
   * ioredis says `ready` too soon in two cases. When the server refuses the `db`, it carries on in
   * db 0. And without its ready check, it may not have heard from the server at all.
   */
  private async verify(): Promise<void> {
    const { client } = this;
    const { db } = serverOptionsOf(client);
    try {
      if (db) await client.select(db);
      // An error from the server is an answer too. A lost connection shows in `status`.
      else if (!client.options.enableReadyCheck) await client.ping().catch(() => {});
    } catch (error) {
      if (client.status !== 'ready') return;
      this.awaitsHeartbeat = false;
      this.lastError = `cannot use db ${db}: ${toError(error).message}`;
      return this.endStartup();
    }
    if (client.status !== 'ready' || this.closed) return;
    this.verified = true;
    this.awaitsHeartbeat = false;
    this.lastError = undefined;
    this.redials = 0;
    this.endStartup();
    this.onReady?.();
  }

  private onLost(): void {
    this.verified = false;
    this.awaitsHeartbeat = false;
    this.endStartup();
  }

  /** ioredis reconnects by itself, except after a round in which no sentinel named a primary. */
  private redialLater(): void {
    if (this.closed) return;
    clearTimeout(this.redialTimer);
    // A failure to connect also arrives as an `error` event, which keeps the reason.
    const redial = (): void => void this.client.connect().catch(() => {});
    this.redialTimer = setTimeout(redial, reconnectDelayMs(++this.redials));
  }

  /** TCP takes minutes to notice a peer that is gone, and commands would pile up meanwhile. */
  private checkHeartbeat(): void {
    const { client } = this;
    if (this.awaitsHeartbeat) {
      this.awaitsHeartbeat = false;
      return client.disconnect(true);
    }
    // The status `connect` is the handshake, which must end by the next heartbeat too.
    this.awaitsHeartbeat = client.status === 'ready' || client.status === 'connect';
    const answered = (): void => void (this.awaitsHeartbeat = false);
    if (this.ready) client.ping().then(answered, answered);
    else if (client.status === 'ready') void this.verify();
  }
}

/** Keeps only the message, since an ioredis error holds its command, and AUTH holds the password. */
function withoutSecrets(thrown: unknown): Error {
  const { message, code } = toError(thrown) as NodeJS.ErrnoException;
  // ioredis says this of `sentinelRetryStrategy`, but `redialLater` does retry.
  return new Error(`Redis: ${message.replace(' and retry is disabled', '') || code}`);
}
