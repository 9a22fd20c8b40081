/** The injection token of an application's `OverloadView`. It is the same in the ESM and the CommonJS build. */
export const OVERLOAD_VIEW = Symbol.for('nest-keel.Overload');

/** @internal The state of one route's limit. */
export interface RouteLoad {
  /** Such as `GET /todos/:id`, or `other` for the requests that match no controller's route. */
  readonly name: string;
  readonly limit: number;
  readonly running: number;
  /** The requests that wait for a place on this route. */
  readonly queued: number;
  /** The total since the start. */
  readonly admitted: number;
  /** The total since the start, be it for this route's limit or for the event loop. */
  readonly refused: number;
}

/** @internal What other libraries may read and set. */
export interface OverloadView {
  /** The routes that have had a request. */
  routes(): RouteLoad[];
  eventLoop(): { readonly saturated: boolean; readonly queued: number };
  /** Adds a glob to `exemptPaths`. */
  exempt(glob: string): void;
}
