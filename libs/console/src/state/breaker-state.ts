import type { PolicyView } from 'nest-keel/resilience';
import type { CircuitStatus, KeyedCircuitState, PolicyState } from '../console-state.js';
import { summarize } from './failure-summary.js';

const MAX_LISTED_CIRCUITS = 20;
const MAX_KEY_LENGTH = 500;

type Breaker = NonNullable<PolicyView['breaker']>;
type Circuit = Breaker['main'];

/** The fields of `PolicyState` that only a breaker has. */
export function breakerState(breaker: Breaker, isKeyed: boolean): Partial<PolicyState> {
  const status = statusOf(breaker, breaker.main);
  if (!isKeyed) return status;
  const circuits = breaker.circuits();
  return {
    ...status,
    keys: circuits.length,
    openKeys: circuits.filter(({ state }) => state === 'open').length,
    circuits: mostUrgent(circuits).map(keyedState),
  };
}

function statusOf(
  { state, lastFailure }: Breaker | Circuit,
  { cooldownMs, cooldownLeftMs: leftMs }: Circuit,
): CircuitStatus {
  const isolated = leftMs === Infinity;
  return {
    state,
    isolated,
    cooldownMs,
    cooldownLeftMs: leftMs > 0 && !isolated ? Math.ceil(leftMs) : undefined,
    lastFailure: lastFailure === undefined ? undefined : summarize(lastFailure),
  };
}

function keyedState(circuit: Circuit): KeyedCircuitState {
  const key = circuit.key!;
  return {
    key: key.slice(0, MAX_KEY_LENGTH),
    ...(key.length > MAX_KEY_LENGTH && { keyIsCut: true }),
    ...statusOf(circuit, circuit),
    counts: { ...circuit.stats },
  };
}

/** Picks in one pass and does not sort, because a breaker may hold a million keys. */
function mostUrgent(circuits: Circuit[]): Circuit[] {
  const listed: { circuit: Circuit; rank: number }[] = [];
  for (const circuit of circuits) {
    const rank = rankOf(circuit);
    // Equal ranks go by key, so that the list holds still while calls come in.
    const comesAfter = (other: (typeof listed)[number]): boolean =>
      rank === other.rank ? circuit.key! > other.circuit.key! : rank > other.rank;
    listed.splice(listed.findLastIndex(comesAfter) + 1, 0, { circuit, rank });
    if (listed.length > MAX_LISTED_CIRCUITS) listed.pop();
  }
  return listed.map(({ circuit }) => circuit);
}

/** The lowest is listed first. An isolated circuit leads, because it waits for an operator. */
function rankOf({ state, cooldownLeftMs, totals }: Circuit): number {
  if (state === 'open') return cooldownLeftMs === Infinity ? 0 : 1;
  if (state === 'half-open') return 2;
  return totals.failures > 0 ? 3 : 4;
}
