// The decisions of a link between a circuit and the store. Nothing here does I/O or reads a clock:
// `decide` maps a state and an event to the next state and to effects, which `StoreLink` carries out.
import type { CircuitCommand, CircuitSnapshot } from '../circuit-store.js';
import type {
  LinkEffect,
  LinkEvent,
  LinkState,
  LocalCircuit,
  ReleaseCommand,
} from './link-state.js';
import type { OutcomeCounts } from './outcome-batch.js';
import { mustAdopt, storeLacksTrip, storeLostIsolation } from './reconcile.js';

/** After the store has denied a lease, calls are refused for this long without asking again. */
const LEASE_RETRY_MS = 100;
/**
 * A closed circuit of a keyed breaker asks for its state on one poll in this many. A breaker may
 * have thousands of them, and one that is in use learns its state from the answers to its reports.
 */
const POLLS_PER_CLOSED_KEY = 30;

/** The result of `decide`. The handlers below fill it in. */
export interface Decision {
  readonly state: { -readonly [Field in keyof LinkState]: LinkState[Field] };
  readonly effects: LinkEffect[];
}

/** Returns the state after `event`, and what to do about it. `state` is left unchanged. */
export function decide(state: LinkState, event: LinkEvent): Decision {
  const next: Decision = { state: { ...state }, effects: [] };
  handle(next, event);
  return next;
}

/** Whether the store is believed to work, so that a new command is sent and not held back. */
export function isOnline({ phase }: LinkState): boolean {
  return phase.name === 'idle' || phase.name === 'sending';
}

/** How a half-open circuit gets permission for a probe at the time `now`. */
export function leaseSource(state: LinkState, now: number): LeaseSource {
  if (!state.lastSnapshot) return { from: 'nobody' };
  const { version } = state.lastSnapshot;
  if (!isOnline(state)) return { from: 'self', version, lease: state.pendingRelease?.lease };
  return now < state.leaseDeniedUntil ? { from: 'denied' } : { from: 'store', version };
}

type LeaseSource =
  /** The store has never answered, so the probe needs no lease and its outcome is not reported. */
  | { readonly from: 'nobody' }
  /** The store is down: probe anyway, and report later. A `lease` yet to be released is reused. */
  | { readonly from: 'self'; readonly version: number; readonly lease: string | undefined }
  /** The store denied a lease a moment ago: refuse the call. */
  | { readonly from: 'denied' }
  /** Ask the store, with the event `leaseWanted`. */
  | { readonly from: 'store'; readonly version: number };

function handle(next: Decision, event: LinkEvent): void {
  switch (event.type) {
    case 'join':
      return send(next, syncCommand(next.state));
    case 'poll':
      return onPoll(next, event.isKeyed);
    case 'flush':
      return onFlush(next, event.outcomes);
    case 'leave':
      return onLeave(next, event.outcomes);
    case 'tripped':
      return onTripped(next, event.cooldownLeftMs);
    case 'overridden':
      noteLocalTransition(next);
      return override(next, { type: event.command });
    case 'resetWithBreaker':
      return onResetWithBreaker(next);
    case 'leaseWanted':
      return send(next, { type: 'acquire', version: event.version, lease: event.lease });
    case 'probeEnded':
      return onProbeEnded(next, event.release, event.local);
    case 'answered':
      return onAnswered(next, event.snapshot, event.local, event.now);
    case 'failed':
      return onFailed(next);
    case 'pushed':
      return onPushed(next, event.snapshot, event.local);
    case 'pushesLost':
      return syncNowOrAfterAnswer(next);
  }
}

function onPoll(next: Decision, isKeyed: boolean): void {
  const { state } = next;
  if (isKeyed && state.lastSnapshot?.state === 'closed' && isOnline(state)) {
    state.skippedPolls = (state.skippedPolls + 1) % POLLS_PER_CLOSED_KEY;
    if (state.skippedPolls > 0) return;
  }
  sync(next);
}

function onFlush(next: Decision, outcomes: OutcomeCounts): void {
  // A report needs the current version, which the command in flight may be about to change.
  if (next.state.phase.name === 'sending') next.effects.push({ type: 'flushLater' });
  else report(next, outcomes);
}

function onLeave(next: Decision, outcomes: OutcomeCounts | undefined): void {
  if (outcomes) report(next, outcomes);
  const { phase } = next.state;
  const queued = 'queued' in phase ? phase.queued : [];
  next.state.phase =
    'inFlight' in phase
      ? { name: 'leaving', inFlight: phase.inFlight, queued }
      : { name: 'unlinked' };
}

function onTripped(next: Decision, cooldownLeftMs: number): void {
  noteLocalTransition(next);
  // In the other phases the version is in doubt, and `reconcile` sends the trip after the next answer.
  const { phase, lastSnapshot } = next.state;
  if (phase.name === 'idle') sendTrip(next, lastSnapshot!.version, cooldownLeftMs);
}

/**
 * Every process resets its keyed circuits at the same moment. So the reset is sent only for a key
 * that is not closed in the store, and with a version, so that only the first one to arrive applies.
 */
function onResetWithBreaker(next: Decision): void {
  const { lastSnapshot } = next.state;
  next.effects.push({ type: 'clearOutcomes' });
  next.state.pendingOverride = undefined;
  if (!lastSnapshot || lastSnapshot.state === 'closed') return;
  override(next, { type: 'reset', version: lastSnapshot.version });
}

function onProbeEnded(next: Decision, release: ReleaseCommand, local: LocalCircuit): void {
  const { state } = next;
  state.changedLocally ||= local.state !== 'half-open';
  // A failure is not resent as one: arriving late, it would start a whole new cooldown.
  state.pendingRelease =
    release.outcome === 'failure' ? { ...release, outcome: 'ignored' } : release;
  if (isOnline(state)) send(next, release);
}

function onAnswered(
  next: Decision,
  answer: CircuitSnapshot,
  local: LocalCircuit,
  now: number,
): void {
  const { state, effects } = next;
  const { phase } = state;
  if (!('inFlight' in phase)) return;
  const command = phase.inFlight;
  if (command === state.pendingOverride) state.pendingOverride = undefined;
  if (command.type === 'release' && command.lease === state.pendingRelease?.lease) {
    state.pendingRelease = undefined;
  }

  if ('queued' in phase && phase.queued[0]) {
    // The circuit is compared with the store only once the store has all of its commands.
    state.phase = { ...phase, inFlight: phase.queued[0], queued: phase.queued.slice(1) };
    effects.push({ type: 'send', command: phase.queued[0] });
  } else if (phase.name === 'leaving') {
    state.phase = { name: 'unlinked' };
  } else {
    state.phase = { name: 'idle' };
    const pushed = phase.name === 'sending' ? phase.pushed : undefined;
    reconcile(next, pushed && pushed.version > answer.version ? pushed : answer, local, command);
    if (phase.syncAgain) sync(next);
  }

  if (command.type !== 'acquire') return;
  const granted = Boolean(answer.granted);
  effects.push({ type: 'settleLease', lease: command.lease, granted });
  // A denial at another version only means that the circuit was behind, so it may ask again at once.
  if (!granted && answer.version === command.version) state.leaseDeniedUntil = now + LEASE_RETRY_MS;
}

/** The queued commands fail too, without being sent: each would wait for its own timeout. */
function onFailed(next: Decision): void {
  const { phase } = next.state;
  if (!('inFlight' in phase)) return;
  for (const command of [phase.inFlight, ...('queued' in phase ? phase.queued : [])]) {
    if (command.type !== 'acquire') continue;
    // The probe goes ahead. Its lease is released as usual, since the store may have granted it.
    next.effects.push({ type: 'settleLease', lease: command.lease, granted: true });
  }
  next.state.phase = { name: phase.name === 'leaving' ? 'unlinked' : 'offline' };
  if (phase.name !== 'leaving' && phase.syncAgain) sync(next);
}

function onPushed(next: Decision, snapshot: CircuitSnapshot, local: LocalCircuit): void {
  const { phase, lastSnapshot } = next.state;
  // While offline, a push is only a sign that the store is back: it may lack this link's commands.
  if (!isOnline(next.state)) return syncNowOrAfterAnswer(next);
  const newest = (phase.name === 'sending' && phase.pushed) || lastSnapshot;
  if (newest && snapshot.version <= newest.version) return;
  if (phase.name === 'sending') next.state.phase = { ...phase, pushed: snapshot };
  else reconcile(next, snapshot, local);
}

/** Sends the store what it lacks, or else brings the circuit into the store's state. */
function reconcile(
  next: Decision,
  snapshot: CircuitSnapshot,
  local: LocalCircuit,
  answered?: CircuitCommand,
): void {
  const { state } = next;
  const comparison = { snapshot, previous: state.lastSnapshot, local };
  state.lastSnapshot = snapshot;
  if (storeLostIsolation(comparison)) state.pendingOverride = { type: 'isolate' };
  if (state.pendingOverride || state.pendingRelease) return sync(next);

  // Resending a trip that the store has just declined at this very version would never end.
  const tripWasDeclined = answered?.type === 'trip' && answered.version === snapshot.version;
  if (storeLacksTrip(comparison) && !tripWasDeclined) {
    return sendTrip(next, snapshot.version, local.cooldownLeftMs);
  }

  if (mustAdopt(comparison, state.changedLocally)) {
    state.leaseDeniedUntil = -Infinity;
    next.effects.push({ type: 'clearOutcomes' }, { type: 'adopt', snapshot });
  }
  state.changedLocally = false;
}

/** The circuit has started a new period, in which earlier outcomes no longer count. */
function noteLocalTransition({ state, effects }: Decision): void {
  effects.push({ type: 'clearOutcomes' });
  state.changedLocally = true;
  state.pendingRelease &&= { ...state.pendingRelease, outcome: 'ignored' };
}

function override(next: Decision, command: CircuitCommand): void {
  next.state.pendingOverride = command;
  if (isOnline(next.state)) send(next, command);
}

function report(next: Decision, outcomes: OutcomeCounts): void {
  const { lastSnapshot } = next.state;
  next.effects.push({ type: 'clearOutcomes' });
  if (!lastSnapshot || !isOnline(next.state)) return;
  send(next, { type: 'report', version: lastSnapshot.version, ...outcomes });
}

function sendTrip(next: Decision, version: number, cooldownLeftMs: number): void {
  send(next, { type: 'trip', version, cooldownMs: Math.ceil(cooldownLeftMs) });
}

/** Asks for the store's state, unless a command is in flight, whose answer will bring it. */
function sync(next: Decision): void {
  const { name } = next.state.phase;
  if (name === 'idle' || name === 'offline') send(next, syncCommand(next.state));
}

function syncNowOrAfterAnswer(next: Decision): void {
  const { phase } = next.state;
  const isBusy = phase.name === 'sending' || phase.name === 'reconnecting';
  if (isBusy) next.state.phase = { ...phase, syncAgain: true };
  else sync(next);
}

/** Every answer carries the store's state, so a command that is still pending serves as the read. */
function syncCommand({ pendingOverride, pendingRelease }: LinkState): CircuitCommand {
  return pendingOverride ?? pendingRelease ?? { type: 'read' };
}

function send({ state, effects }: Decision, command: CircuitCommand): void {
  const { phase } = state;
  if (phase.name === 'sending') {
    state.phase = { ...phase, queued: [...phase.queued, command] };
    return;
  }
  state.phase =
    phase.name === 'offline'
      ? { name: 'reconnecting', inFlight: command }
      : { name: 'sending', inFlight: command, queued: [] };
  effects.push({ type: 'send', command });
}
