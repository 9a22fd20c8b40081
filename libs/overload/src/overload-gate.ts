import type { IncomingMessage } from 'node:http';
import { performance } from 'node:perf_hooks';
import { inspect } from 'node:util';
import type { LogSink } from 'nest-keel/context';
import type { RequestState } from 'nest-keel/http-server';
import { type AdaptiveLimitSettings, toLimitSettings } from 'nest-keel/resilience';
import { EventLoopGuard } from './admission/event-loop-guard.js';
import { Passage, type PassageHost, type RefusalCause } from './admission/passage.js';
import { RouteLimit } from './admission/route-limit.js';
import { PRIORITIES } from './admission/waiting-line.js';
import type { OverloadView, RouteLoad } from './overload-view.js';
import type { OverloadModuleOptions, RequestPriority } from './overload.options.js';
import { RefusalLog } from './refusals/refusal-log.js';
import { RefusalReply } from './refusals/refusal-reply.js';
import type { ApplicationRoute } from './routes/application-routes.js';
import { ExemptPaths } from './routes/exempt-paths.js';
import { RouteTable } from './routes/route-table.js';

/** Sends each request past the event loop's guard and then its route's limit. */
export class OverloadGate implements OverloadView, PassageHost {
  readonly guard = new EventLoopGuard();
  readonly reply = new RefusalReply();
  readonly log: RefusalLog;
  private readonly settings: Required<AdaptiveLimitSettings>;
  private readonly table = new RouteTable<RouteLimit | 'exempt'>();
  private readonly exemptPaths = new ExemptPaths();
  /** For all that matches no controller's route, so that made-up URLs take no memory. */
  private readonly other: RouteLimit;
  private readonly limits: RouteLimit[];

  constructor(
    private readonly options: OverloadModuleOptions,
    sink: LogSink,
  ) {
    this.log = new RefusalLog(sink);
    this.settings = toLimitSettings(options.routeLimit ?? {});
    this.other = new RouteLimit('other', this.settings);
    this.limits = [this.other];
    for (const glob of options.exemptPaths ?? []) this.exempt(glob);
  }

  addRoute({ method, path, isExempt }: ApplicationRoute): void {
    if (isExempt) return this.table.add(method, path, 'exempt');
    const limit = new RouteLimit(`${method} ${path}`, this.settings);
    this.limits.push(limit);
    this.table.add(method, path, limit);
  }

  enter(request: IncomingMessage, state: RequestState, next: () => void): void {
    const route = this.table.find(state.method, state.path) ?? this.other;
    if (route === 'exempt' || this.exemptPaths.has(state.path)) return next();
    if (isSocketTraffic(request)) return next();
    // A browser reports a refused preflight as a network error, without the status or `Retry-After`.
    if (this.reply.corsAnswersPreflights && isPreflight(request)) return next();
    const passage = new Passage(this, route, request, state, next);
    if (this.guard.mustWait(state.startedAt)) this.guard.hold(passage, state.startedAt);
    else route.enter(passage, state.startedAt);
  }

  priorityOf(request: IncomingMessage): RequestPriority {
    try {
      const priority = this.options.priority?.(request) ?? 'normal';
      if (PRIORITIES.includes(priority)) return priority;
      // An async function must not end the process by rejecting.
      Promise.resolve(priority).catch(() => {});
      throw new TypeError(`priority must give 'high', 'normal' or 'low', got ${inspect(priority)}`);
    } catch (error) {
      this.log.priorityFailed(error);
      return 'normal';
    }
  }

  refuse(state: RequestState, route: RouteLimit, cause: RefusalCause): void {
    route.refused[cause]++;
    this.log.count(route.name, cause);
    this.reply.send(state);
  }

  gaveUp(state: RequestState): void {
    this.guard.noteGaveUp(state.startedAt);
  }

  /** The limits of the routes that have had a request. */
  usedLimits(): RouteLimit[] {
    return this.limits.filter(({ load }) => load.admitted + load.refused > 0);
  }

  routes(): RouteLoad[] {
    return this.usedLimits().map(({ load }) => load);
  }

  eventLoop(): { saturated: boolean; queued: number } {
    return { saturated: this.guard.mustWait(performance.now()), queued: this.guard.queued };
  }

  exempt(glob: string): void {
    this.exemptPaths.add(glob);
  }
}

function isPreflight({ method, headers }: IncomingMessage): boolean {
  return method === 'OPTIONS' && 'origin' in headers && 'access-control-request-method' in headers;
}

/**
 * Neither may hold a place. `@fastify/websocket` answers an upgrade on the socket, unseen by the
 * response, and each idle Socket.IO client keeps a long poll open.
 */
function isSocketTraffic(request: IncomingMessage & { upgrade?: boolean }): boolean {
  return request.upgrade === true || /^\/socket\.io\/\?/.test(request.url ?? '');
}
