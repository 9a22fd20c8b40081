import { randomUUID } from 'node:crypto';
import type { CircuitLink, LinkedCircuit, ProbeLease } from '../circuit-breaker/circuit-link.js';
import type { CircuitCommand, CircuitSnapshot, SharedCircuit } from './circuit-store.js';
import type { StoreSession } from './store-session.js';

/** After a lease was denied, calls are refused for this long without asking again. */
const LEASE_RETRY_MS = 100;
const LOCAL_LEASE: ProbeLease = { end() {} };

/** Keeps one circuit in step with the store. Its commands go one at a time, in order. */
export class StoreLink implements CircuitLink {
  private readonly shared: SharedCircuit;
  /** The last version heard of; `undefined` until the store has answered. */
  private version: number | undefined;
  /** False from a failed command until the next answer: the circuit then decides alone. */
  private reachable = true;
  private unwatch: (() => void) | undefined;
  private queue = Promise.resolve<CircuitSnapshot | undefined>(undefined);
  private queued = 0;
  /** A transition that was pushed while a command was under way. */
  private pushed: CircuitSnapshot | undefined;
  /** What an operator did, until the store has it. */
  private manual: { type: 'isolate' | 'reset' } | undefined;
  /** Whether the circuit has changed by itself since it last agreed with the store. */
  private changed = false;
  private askAfter = -Infinity;
  private successes = 0;
  private failures = 0;
  private trailingFailures = 0;

  constructor(
    private readonly session: StoreSession,
    private readonly circuit: LinkedCircuit,
  ) {
    this.shared = { name: circuit.name, key: circuit.key, ...circuit.settings };
  }

  join(): void {
    try {
      this.unwatch = this.session.store.watch(this.shared, (snapshot) => this.hear(snapshot));
    } catch (error) {
      this.unwatch = () => {};
      this.session.failed(error);
    }
    this.resync();
  }

  record(failed: boolean): void {
    if (this.successes + this.failures === 0) this.session.flushSoon(this);
    if (failed) this.failures++;
    else this.successes++;
    this.trailingFailures = failed ? this.trailingFailures + 1 : 0;
  }

  announce(change: 'trip' | 'isolate' | 'reset'): void {
    this.dropBatch();
    this.changed = true;
    if (change !== 'trip') this.manual = { type: change };
    if (!this.online) return;
    const { version } = this;
    if (this.manual) void this.enqueue(this.manual);
    // Before the first answer there is no version; `reconcile` sends the trip then.
    else if (version !== undefined && this.queued === 0) this.trip(version);
  }

  lease(): Promise<ProbeLease | undefined> | ProbeLease | undefined {
    const { version } = this;
    if (!this.online || version === undefined) return LOCAL_LEASE;
    const { clock } = this.session;
    if (clock.now() < this.askAfter) return undefined;
    const lease = randomUUID();
    return this.enqueue({ type: 'acquire', version, lease }).then((answer) => {
      if (!answer) return LOCAL_LEASE;
      if (!answer.granted) return void (this.askAfter = clock.now() + LEASE_RETRY_MS);
      return {
        end: (outcome) => {
          this.changed ||= this.circuit.state !== 'half-open';
          if (this.online) void this.enqueue({ type: 'release', version, lease, outcome });
        },
      };
    });
  }

  flush(): void {
    const { version, successes, failures, trailingFailures } = this;
    if (successes + failures === 0) return;
    if (this.online && this.queued > 0) return this.session.flushSoon(this);
    this.dropBatch();
    if (!this.online || version === undefined) return;
    void this.enqueue({ type: 'report', version, successes, failures, trailingFailures });
  }

  resync(): void {
    if (this.unwatch && this.queued === 0) void this.enqueue(this.manual ?? { type: 'read' });
  }

  detach(): void {
    void this.leave();
  }

  /** Settles once the commands under way have ended. */
  async leave(): Promise<void> {
    this.flush();
    this.session.forget(this);
    const { unwatch } = this;
    this.unwatch = undefined;
    try {
      unwatch?.();
    } catch (error) {
      this.session.failed(error);
    }
    await this.queue;
  }

  private get online(): boolean {
    return this.unwatch !== undefined && this.reachable;
  }

  private hear(snapshot: CircuitSnapshot | undefined): void {
    if (!snapshot || !this.reachable) return this.resync();
    if (snapshot.version <= (this.pushed?.version ?? this.version ?? -1)) return;
    if (this.queued > 0) this.pushed = snapshot;
    else this.reconcile(snapshot);
  }

  private enqueue(command: CircuitCommand): Promise<CircuitSnapshot | undefined> {
    const first = this.queued++ === 0;
    const step = async (): Promise<CircuitSnapshot | undefined> => {
      // Behind a command that failed, each would wait out its own timeout.
      const worthSending = first || this.reachable;
      const answer = worthSending ? await this.session.send(this.shared, command) : undefined;
      this.reachable = answer !== undefined;
      if (answer && command === this.manual) this.manual = undefined;
      if (--this.queued > 0) return answer;
      const { pushed } = this;
      this.pushed = undefined;
      if (answer && this.unwatch) {
        this.reconcile(pushed && pushed.version > answer.version ? pushed : answer, command);
      }
      return answer;
    };
    return (this.queue = this.session.background(() => this.queue.then(step)));
  }

  /** Takes the store's state, unless this process knows something that the store does not. */
  private reconcile(snapshot: CircuitSnapshot, after?: CircuitCommand): void {
    const { circuit, changed, version: known } = this;
    const { version, state } = snapshot;
    const leftMs = circuit.cooldownLeftMs;
    const forgot = known !== undefined && version < known;
    this.version = version;
    if (forgot && leftMs === Infinity) this.manual = { type: 'isolate' };
    if (this.manual) return this.resync();
    if (state === 'closed' && leftMs > 0 && leftMs !== Infinity && after?.type !== 'trip') {
      const unheardTrip = known === undefined || forgot || version === known;
      if (unheardTrip) return this.trip(version);
    }

    this.changed = false;
    const fleetLeftMs = state === 'isolated' ? Infinity : snapshot.cooldownLeftMs;
    const agrees =
      state === 'closed'
        ? circuit.state === 'closed'
        : circuit.state !== 'closed' && (leftMs === Infinity) === (fleetLeftMs === Infinity);
    const isNews = known !== undefined && version > known && !changed;
    const isOpenAnew = state === 'open' && version !== known;
    if (agrees && !isNews && !isOpenAnew) return;
    this.dropBatch();
    this.askAfter = -Infinity;
    circuit.adopt(state === 'closed' ? 'closed' : 'open', fleetLeftMs);
  }

  private trip(version: number): void {
    const cooldownMs = Math.ceil(this.circuit.cooldownLeftMs);
    void this.enqueue({ type: 'trip', version, cooldownMs });
  }

  private dropBatch(): void {
    this.successes = this.failures = this.trailingFailures = 0;
  }
}
