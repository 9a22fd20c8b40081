import { createThresholdCounter } from '../policies/circuit-breaker/threshold-counter.js';
import type { CircuitStore } from './circuit-store.js';

/** What a `CircuitStore` must do, in memory. Each `connect()` is one process's store. */
export class MemoryFleet {
  readonly commands = [];
  readonly records = new Map();
  /** The times of the turns that each rate limit has granted, by its name. */
  readonly turns = new Map<string, number[]>();
  mode: 'up' | 'down' | 'frozen' = 'up';
  dropsMessages = false;
  closed = 0;
  private readonly watchers = new Set<{ id; listener }>();

  constructor(private readonly clock) {}

  connect(): CircuitStore {
    return {
      send: async (circuit, command) => {
        if (this.mode === 'down') throw new Error('connection refused');
        if (this.mode === 'frozen') return new Promise(() => {});
        this.commands.push(command);
        return this.apply(circuit, command);
      },
      watch: (circuit, listener) => {
        const watcher = { id: idOf(circuit), listener };
        this.watchers.add(watcher);
        return () => this.watchers.delete(watcher);
      },
      reserveTurn: async ({ name, limit, perMs }, maxWaitMs) => {
        if (this.mode === 'down') throw new Error('connection refused');
        if (this.mode === 'frozen') return new Promise(() => {});
        const now = this.clock.now();
        const turns = (this.turns.get(name) ?? []).filter((at) => at + perMs > now);
        turns.sort((a, b) => a - b);
        const waitMs = turns.length < limit ? 0 : turns.at(-limit) + perMs - now;
        const granted = waitMs <= maxWaitMs;
        this.turns.set(name, granted ? [...turns, now + waitMs] : turns);
        return { granted, waitMs };
      },
      close: () => void this.closed++,
    };
  }

  get watching() {
    return this.watchers.size;
  }

  private apply(circuit, command) {
    const id = idOf(circuit);
    const now = this.clock.now();
    const fresh = (version, state, cooldownMs = 0) => {
      const thresholdCounter = createThresholdCounter(circuit.rule, this.clock);
      const resetVersion =
        command.type === 'reset' ? version : (this.records.get(id)?.resetVersion ?? 0);
      const until = now + cooldownMs;
      const record = {
        version,
        resetVersion,
        state,
        until,
        thresholdCounter,
        leases: new Map(),
        wins: 0,
      };
      this.records.set(id, record);
      return record;
    };
    let record = this.records.get(id) ?? fresh(0, 'closed');
    const snapshot = () => ({
      version: record.version,
      resetVersion: record.resetVersion,
      state: record.state,
      cooldownLeftMs: Math.max(0, record.until - now),
    });
    const enter = (state, cooldownMs?) => {
      record = fresh(Math.max(record.version + 1, now), state, cooldownMs);
      const message = snapshot();
      for (const watcher of this.dropsMessages ? [] : this.watchers) {
        if (watcher.id === id) queueMicrotask(() => watcher.listener(message));
      }
    };

    const { type } = command;
    if ((command.version ?? record.version) !== record.version) return snapshot();
    if (type === 'isolate') enter('isolated');
    else if (type === 'reset') enter('closed');
    else if (record.state === 'closed' && type === 'trip') enter('open', command.cooldownMs);
    else if (record.state === 'closed' && type === 'report') {
      const { successes, failures, trailingFailures } = command;
      const outcomes = 'F'.repeat(failures - trailingFailures) + 'S'.repeat(successes);
      const verdicts = [...(outcomes + 'F'.repeat(trailingFailures))].map((outcome) =>
        record.thresholdCounter.record(outcome === 'F'),
      );
      if (verdicts.at(-1)) enter('open', circuit.cooldownMs);
    } else if (record.state === 'open' && record.until <= now && type === 'acquire') {
      const live = [...record.leases.values()].filter((until) => until > now);
      const granted = live.length < circuit.probes;
      if (granted) record.leases.set(command.lease, now + circuit.probeTimeoutMs);
      return { ...snapshot(), granted };
    } else if (record.state === 'open' && type === 'release') {
      record.leases.delete(command.lease);
      if (command.outcome === 'failure') enter('open', circuit.cooldownMs);
      if (command.outcome === 'success' && ++record.wins >= circuit.successes) enter('closed');
    }
    return snapshot();
  }
}

const idOf = ({ name, key }) => JSON.stringify([name, key]);
