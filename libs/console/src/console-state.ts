// What the routes answer. The page's script shares these types, so this file imports nothing.

/** The answer of `GET /keel/state`. Every figure is this process's, unless it says otherwise. */
export interface ConsoleState {
  readonly process: ConsoleProcess;
  /** While the store is `down`, shared policies carry on in this process alone. */
  readonly store: 'none' | 'up' | 'down';
  /** Whether the caller has `controlBit`. */
  readonly canControl: boolean;
  readonly policies: readonly PolicyState[];
  /** Present in an application with `OverloadModule`. */
  readonly overload?: OverloadState;
  /** Present for `?history=true`: the last five minutes of each `<kind>:<name>` and `route:<name>`. */
  readonly history?: Record<string, Sample[]>;
}

/** Totals at one moment. A `substituted` call was answered with a stale value or by a fallback. */
export type Sample = readonly [
  uptimeMs: number,
  succeeded: number,
  substituted: number,
  failed: number,
  refused: number,
];

/** The process that answered, which behind a load balancer is one of many. */
export interface ConsoleProcess {
  /** New at each boot, when the counts start again from 0. */
  readonly id: string;
  readonly host: string;
  readonly pid: number;
  readonly uptimeMs: number;
}

/** Totals since the boot, such as `calls`, `successes`, `failures` and `rejections`. */
export type Counts = Readonly<Record<string, number>>;

/** What a policy or a route allows and holds now. Each kind has the fields that apply to it. */
export interface Load {
  readonly limit?: number;
  /** The period of a rate limit's `limit`. */
  readonly perMs?: number;
  readonly running?: number;
  readonly queued?: number;
  /** How many calls may be `queued`. */
  readonly queue?: number;
  readonly timeoutMs?: number;
  /** How many circuits a keyed breaker holds, or how many values a cache. */
  readonly keys?: number;
}

export interface CircuitStatus {
  readonly state: 'closed' | 'open' | 'half-open';
  /** Held open by hand, until it is reset. */
  readonly isolated: boolean;
  /** The whole length of the present or the next cooldown. */
  readonly cooldownMs: number;
  /** Present while the circuit is open and will probe by itself. */
  readonly cooldownLeftMs?: number;
  readonly lastFailure?: FailureSummary;
}

/** An error without its message, which may hold data from somebody's request. */
export interface FailureSummary {
  readonly name: string;
  readonly code?: string;
}

export interface KeyedCircuitState extends CircuitStatus {
  readonly key: string;
  /** Present if `key` is only the start of a very long key. */
  readonly keyIsCut?: true;
  readonly counts: Counts;
}

/** A policy. A breaker has the fields of `CircuitStatus` too. */
export interface PolicyState extends Load, Partial<CircuitStatus> {
  readonly name: string;
  readonly kind: string;
  /** Whether `state` and the cooldown, or a rate limit's `limit`, are the fleet's. */
  readonly shared: boolean;
  readonly counts: Counts;
  /** Some circuits of a keyed breaker, the open ones first. */
  readonly circuits?: readonly KeyedCircuitState[];
  /** How many of a keyed breaker's circuits are open, listed or not. */
  readonly openKeys?: number;
}

export interface OverloadState {
  /** While the loop is `saturated`, requests for every route wait their turn in one queue. */
  readonly eventLoop: { readonly saturated: boolean; readonly queued: number };
  /** The routes that have had a request. Their `counts` are `admitted` and `refused`. */
  readonly routes: readonly RouteState[];
}

export interface RouteState extends Load {
  readonly name: string;
  readonly counts: Counts;
}

/** The body of `POST /keel/circuits/isolate` and `/reset`. */
export interface SwitchRequest {
  readonly name: string;
  readonly key?: string;
}

/** The answer of `POST /keel/circuits/isolate` and `/reset`. */
export interface SwitchResult extends SwitchRequest {
  readonly state: CircuitStatus['state'];
  /** `process` for a breaker that is not shared, and for a shared one while the store is down. */
  readonly scope: 'fleet' | 'process';
  readonly process: ConsoleProcess;
}
