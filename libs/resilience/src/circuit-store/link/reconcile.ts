// When the store and a local circuit disagree, the store wins, unless this process knows something
// that the store has lost or has not been told yet. These functions tell those cases apart.
import type { CircuitSnapshot } from '../circuit-store.js';
import type { LocalCircuit } from './link-state.js';

/** A new snapshot from the store, and what to compare it with. */
export interface Comparison {
  readonly snapshot: CircuitSnapshot;
  readonly previous: CircuitSnapshot | undefined;
  readonly local: LocalCircuit;
}

/** Whether the circuit is isolated here, and the store has lost that without any `reset`. */
export function storeLostIsolation(comparison: Comparison): boolean {
  const { snapshot, previous, local } = comparison;
  if (!isIsolated(local)) return false;
  // After a loss of data, a process that never heard of the isolation may write its trip back
  // first. The version is then newer, but no reset has happened since the isolation.
  const { state, version, resetVersion = version } = snapshot;
  const wasOverwritten =
    previous?.state === 'isolated' && state !== 'isolated' && resetVersion <= previous.version;
  return storeLostData(comparison) || wasOverwritten;
}

/** Whether the circuit has opened here, and the store is closed only because it does not know. */
export function storeLacksTrip(comparison: Comparison): boolean {
  const { snapshot, local } = comparison;
  if (snapshot.state !== 'closed' || isIsolated(local) || storeMovedOn(comparison)) return false;
  // A trip whose cooldown is over is stale, and is only sent to restore what the store once had.
  return storeLostData(comparison) ? local.state !== 'closed' : local.cooldownLeftMs > 0;
}

/** Whether the circuit must start a new period in the store's state. */
export function mustAdopt(comparison: Comparison, changedLocally: boolean): boolean {
  const { snapshot, previous, local } = comparison;
  if ((snapshot.state === 'closed') !== (local.state === 'closed')) return true;
  if ((snapshot.state === 'isolated') !== isIsolated(local)) return true;
  // Both are open, but the store has opened anew: its cooldown is the one that the fleet keeps.
  if (snapshot.state === 'open' && snapshot.version !== previous?.version) return true;
  // The states match. A newer version is either the echo of this circuit's own transition, or
  // another process's, such as a reset, after which the failures counted here no longer apply.
  return storeMovedOn(comparison) && !changedLocally;
}

function storeLostData({ snapshot, previous }: Comparison): boolean {
  return previous !== undefined && snapshot.version < previous.version;
}

function storeMovedOn({ snapshot, previous }: Comparison): boolean {
  return previous !== undefined && snapshot.version > previous.version;
}

function isIsolated(local: LocalCircuit): boolean {
  return local.cooldownLeftMs === Infinity;
}
