import { randomUUID } from 'node:crypto';
import type {
  CircuitLink,
  LinkedCircuit,
  ProbeLease,
} from '../../policies/circuit-breaker/circuit-link.js';
import type { CircuitCommand, CircuitSnapshot, SharedCircuit } from '../circuit-store.js';
import { OutcomeBatch } from './outcome-batch.js';
import type { StoreSession } from '../store-session.js';

/** A store that takes longer than this counts as down. It also bounds a probe's wait for a lease. */
const REPLY_MS = 500;
/** The first answer may need a connection, and no call waits for it. */
const FIRST_REPLY_MS = 2000;
/** After a lease was denied, calls are refused for this long without asking again. */
const LEASE_RETRY_MS = 100;
/** There may be thousands of closed keys, and the answer to any report corrects one anyway. */
const ROUNDS_PER_CLOSED_KEY = 30;

type Answer = CircuitSnapshot | undefined;
type Release = Extract<CircuitCommand, { type: 'release' }>;

/** Keeps one circuit in step with the store. Its commands go one at a time, in order. */
export class StoreLink implements CircuitLink {
  private readonly shared: SharedCircuit;
  private readonly batch = new OutcomeBatch();
  /** The store's state as last heard; `undefined` until it has answered. */
  private known: CircuitSnapshot | undefined;
  /** False from a failed command until the next answer: the circuit then decides alone. */
  private reachable = true;
  private unwatch: (() => void) | undefined;
  private queue = Promise.resolve<Answer>(undefined);
  private queued = 0;
  /** A transition that was pushed while a command was under way. */
  private pushed: CircuitSnapshot | undefined;
  /** Whether one may have been missed meanwhile. */
  private missed = false;
  /** What an operator did, until the store has it. */
  private manual: CircuitCommand | undefined;
  /** The end of a lease, until the store has it: the fleet would wait for the lease to expire. */
  private owed: Release | undefined;
  /** Whether the circuit has changed by itself since it last agreed with the store. */
  private changed = false;
  private askAfter = -Infinity;
  private rounds = 0;

  constructor(
    private readonly session: StoreSession,
    private readonly circuit: LinkedCircuit,
  ) {
    this.shared = { name: circuit.name, key: circuit.key, ...circuit.settings };
  }

  /** Settles once the circuit has the fleet's state, or the store has failed. */
  async join(): Promise<void> {
    this.unwatch = this.session.store.watch(this.shared, (snapshot) => this.hear(snapshot));
    this.resync();
    await this.queue;
  }

  record(failed: boolean): void {
    if (this.batch.empty) this.session.flushSoon(this);
    this.batch.add(failed);
  }

  announce(change: 'trip' | 'isolate' | 'reset'): void {
    this.batch.clear();
    if (change === 'reset' && this.session.isResettingKeysOf(this.shared))
      return this.followReset();
    this.changed = true;
    this.owed &&= { ...this.owed, outcome: 'ignored' };
    if (change !== 'trip') this.manual = { type: change };
    if (!this.online) return;
    if (this.manual) void this.enqueue(this.manual);
    // Otherwise `reconcile` sends the trip, once it has the version.
    else if (this.known && this.queued === 0) this.trip(this.known.version);
  }

  lease(): Promise<ProbeLease | undefined> | ProbeLease | undefined {
    if (!this.known) return { end() {} };
    const { clock } = this.session;
    if (this.online && clock.now() < this.askAfter) return undefined;
    const { version } = this.known;
    const lease = (!this.online && this.owed?.lease) || randomUUID();
    const held: ProbeLease = {
      end: (outcome) => this.release({ type: 'release', version, lease, outcome }),
    };
    if (!this.online) return held;
    // A store that did not answer may still have given the lease, so that one is released too.
    return this.enqueue({ type: 'acquire', version, lease }).then((answer) => {
      if (!answer || answer.granted) return held;
      // An answer that changed the circuit's state leaves nothing to wait for.
      if (answer.version === version) this.askAfter = clock.now() + LEASE_RETRY_MS;
      return undefined;
    });
  }

  flush(): void {
    if (this.batch.empty) return;
    if (this.online && this.queued > 0) return this.session.flushSoon(this);
    if (this.online && this.known) void this.enqueue(this.batch.toReport(this.known.version));
    this.batch.clear();
  }

  /** Called at intervals, to repair a missed message or to rejoin. */
  poll(): void {
    const isClosedKey = this.shared.key !== undefined && this.known?.state === 'closed';
    const isAtRest = isClosedKey && this.reachable;
    if (!isAtRest || ++this.rounds % ROUNDS_PER_CLOSED_KEY === 0) this.resync();
  }

  detach(): void {
    void this.leave();
  }

  /** Settles once the commands under way have ended. */
  async leave(): Promise<void> {
    const { unwatch, known, batch } = this;
    if (this.online && known && !batch.empty) void this.enqueue(batch.toReport(known.version));
    batch.clear();
    this.session.forget(this);
    this.unwatch = undefined;
    unwatch?.();
    await this.queue;
  }

  private get online(): boolean {
    return this.unwatch !== undefined && this.reachable;
  }

  private resync(): void {
    if (!this.unwatch || this.queued > 0) return;
    void this.enqueue(this.manual ?? this.owed ?? { type: 'read' });
  }

  private trip(version: number): void {
    const cooldownMs = Math.ceil(this.circuit.cooldownLeftMs);
    void this.enqueue({ type: 'trip', version, cooldownMs });
  }

  private release(command: Release): void {
    this.changed ||= this.circuit.state !== 'half-open';
    // Old news of a failure would start a whole cooldown long after it.
    this.owed = command.outcome === 'failure' ? { ...command, outcome: 'ignored' } : command;
    if (this.online) void this.enqueue(command);
  }

  /** Every process resets its keys at once, so only those that are not closed go, and only once. */
  private followReset(): void {
    this.manual = undefined;
    if (!this.known || this.known.state === 'closed') return;
    this.manual = { type: 'reset', version: this.known.version };
    if (this.online) void this.enqueue(this.manual);
  }

  private hear(snapshot: CircuitSnapshot | undefined): void {
    if (!snapshot || !this.reachable) {
      this.missed = this.queued > 0;
      return this.resync();
    }
    if (snapshot.version <= ((this.pushed ?? this.known)?.version ?? -1)) return;
    if (this.queued > 0) this.pushed = snapshot;
    else this.reconcile(snapshot);
  }

  private enqueue(command: CircuitCommand): Promise<Answer> {
    const first = this.queued++ === 0;
    const step = async (): Promise<Answer> => {
      const withinMs = this.known ? REPLY_MS : FIRST_REPLY_MS;
      // Behind a command that failed, each would wait out its own timeout.
      const skip = !first && !this.reachable;
      const answer = skip
        ? undefined
        : await this.session.store.send(this.shared, command, withinMs);
      this.conclude(command, answer);
      return answer;
    };
    return (this.queue = this.session.background(() => this.queue.then(step)));
  }

  private conclude(command: CircuitCommand, answer: Answer): void {
    this.reachable = answer !== undefined;
    if (answer && command === this.manual) this.manual = undefined;
    const released = answer && command.type === 'release' && command.lease === this.owed?.lease;
    if (released) this.owed = undefined;
    if (--this.queued > 0) return;
    const { pushed, missed } = this;
    this.pushed = undefined;
    this.missed = false;
    if (answer && this.unwatch) {
      this.reconcile(pushed && pushed.version > answer.version ? pushed : answer, command);
    }
    if (missed) this.resync();
  }

  /** Takes the store's state, unless this process knows something that the store does not. */
  private reconcile(snapshot: CircuitSnapshot, after?: CircuitCommand): void {
    const { circuit, changed, known } = this;
    const { version, state, resetVersion = version } = snapshot;
    const isolated = circuit.cooldownLeftMs === Infinity;
    const forgot = known !== undefined && version < known.version;
    const isNewer = known !== undefined && version > known.version;
    // After a loss of data, a process that never heard of the isolation may write its trip back first.
    const overwritten =
      known?.state === 'isolated' && state !== 'isolated' && resetVersion <= known.version;
    this.known = snapshot;
    if ((forgot || overwritten) && isolated) this.manual = { type: 'isolate' };
    if (this.manual || this.owed) return this.resync();

    const tripped = !isolated && (forgot ? circuit.state !== 'closed' : circuit.cooldownLeftMs > 0);
    const wasRefused = after?.type === 'trip' && after.version === version;
    if (state === 'closed' && tripped && !isNewer && !wasRefused) return this.trip(version);

    this.changed = false;
    const agrees =
      (state === 'closed') === (circuit.state === 'closed') && (state === 'isolated') === isolated;
    const isOpenAnew = state === 'open' && version !== known?.version;
    if (agrees && !isOpenAnew && (changed || !isNewer)) return;
    this.batch.clear();
    this.askAfter = -Infinity;
    if (state === 'closed') this.session.closing(this.shared, () => circuit.adopt('closed'));
    else circuit.adopt('open', state === 'isolated' ? Infinity : snapshot.cooldownLeftMs);
  }
}
