import { LRUCache } from 'lru-cache';
import { CircuitMachine, type CircuitOwner } from './circuit-machine.js';

/** The circuits of a keyed breaker: the `maxKeys` last used, and those isolated by hand. */
export class KeyedCircuits {
  private readonly recent: LRUCache<string, CircuitMachine>;
  /** Isolated circuits that `recent` evicted. Dropping one would end its isolation without a `reset`. */
  private readonly isolated = new Map<string, CircuitMachine>();

  constructor(
    private readonly owner: CircuitOwner,
    maxKeys: number,
  ) {
    this.recent = new LRUCache({ max: maxKeys, dispose: (circuit) => this.evict(circuit) });
  }

  get(key: string): CircuitMachine {
    let circuit = this.recent.get(key);
    if (circuit) return circuit;
    circuit = this.isolated.get(key) ?? new CircuitMachine(this.owner, key);
    this.isolated.delete(key);
    this.recent.set(key, circuit);
    return circuit;
  }

  all(): CircuitMachine[] {
    return [...this.isolated.values(), ...this.recent.values()];
  }

  private evict(circuit: CircuitMachine): void {
    if (circuit.cooldownLeftMs !== Infinity) return circuit.detach();
    // Drops the kept circuits that have been reset since, so that the map does not only grow.
    for (const [key, kept] of this.isolated) {
      if (kept.cooldownLeftMs === Infinity) continue;
      this.isolated.delete(key);
      kept.detach();
    }
    this.isolated.set(circuit.key!, circuit);
  }
}
