import type { IncomingMessage } from 'node:http';
import {
  type CallHandler,
  type ExecutionContext,
  Inject,
  Injectable,
  type NestInterceptor,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { isAppError } from 'nest-keel/errors';
import { adaptError } from 'nest-keel/http-server';
import { currentIdentity } from 'nest-keel/rbac';
import { defer, lastValueFrom, type Observable } from 'rxjs';
import { type Reply, responseOf } from './answer/reply.js';
import { type Exchange, FirstRequest } from './handler/first-request.js';
import { HandlerRun } from './handler/handler-run.js';
import { type HandlerRule, ruleOf } from './handler/idempotent-handlers.js';
import { answerRepeat } from './handler/repeated-request.js';
import { keyRequired, storeUnavailable } from './idempotency.errors.js';
import { IDEMPOTENCY_SETTINGS, type IdempotencySettings } from './idempotency.options.js';
import { callerOf, storeKeyOf } from './request/caller.js';
import { fingerprintOf } from './request/fingerprint.js';
import type { KeyedRequest } from './request/keyed-request.js';
import { parseKey } from './request/parse-key.js';
import { Lease } from './store/lease.js';

/** Marks a request's `ExecutionContext`. A registered symbol, so that both builds find it. */
const IS_INTERCEPTED = Symbol.for('nest-keel.idempotency.isIntercepted');

/**
 * Runs outside every other interceptor, so what it keeps is what the caller saw, and a replay
 * passes no serializer or envelope a second time.
 */
@Injectable()
export class IdempotencyInterceptor implements NestInterceptor, OnModuleInit {
  constructor(
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Optional() @Inject(IDEMPOTENCY_SETTINGS) private readonly settings: IdempotencySettings,
  ) {}

  // Not in the constructor, so that a controller's unit test compiles without the module.
  onModuleInit(): void {
    if (this.settings) return;
    throw new Error('@Idempotent needs IdempotencyModule.forRoot() in the root module');
  }

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const rule = ruleOf(context.getHandler());
    // It may be listed globally, on the controller and on the handler. The outermost one acts.
    if (!rule || IS_INTERCEPTED in context) return next.handle();
    Object.assign(context, { [IS_INTERCEPTED]: true });
    const header = context.getArgByIndex<KeyedRequest>(0).headers['idempotency-key'];
    if (header === undefined && !rule.required) return next.handle();
    // A promise, unlike a subscription, goes on when Nest unsubscribes from a caller that has left.
    return defer(() => this.serve(context, next, rule, header?.toString()));
  }

  private async serve(
    context: ExecutionContext,
    next: CallHandler,
    rule: HandlerRule,
    header: string | undefined,
  ): Promise<unknown> {
    const [request, reply] = context.getArgs<[KeyedRequest, Reply]>();
    const exchange: Exchange = {
      request: request.raw ?? (request as unknown as IncomingMessage),
      reply,
      place: `${context.getClass().name}.${context.getHandler().name}`,
    };
    let first: FirstRequest;
    try {
      if (header === undefined) throw keyRequired();
      const key = parseKey(header);
      const scope = await this.settings.scope?.(request);
      const caller = callerOf(request, currentIdentity(), scope);
      const fingerprint = fingerprintOf(request, caller);
      const lease = new Lease(this.settings, storeKeyOf(request, caller, key), fingerprint);
      const held = await lease.claim().catch((error: unknown) => {
        throw storeUnavailable(error);
      });
      if (held) return await answerRepeat(exchange, fingerprint, held);
      first = new FirstRequest(this.settings, exchange, lease, new HandlerRun(key, rule));
    } catch (error) {
      throw this.toRefusal(error, reply);
    }
    return first.serve(() => lastValueFrom(next.handle()));
  }

  /** Nest's own filter and the application's know `HttpException`, but not `retryAfterMs`. */
  private toRefusal(error: unknown, reply: Reply): unknown {
    if (isAppError(error) && error.retryAfterMs && !responseOf(reply).headersSent) {
      reply.header('Retry-After', String(Math.ceil(error.retryAfterMs / 1_000)));
    }
    return adaptError(error, this.modules);
  }
}
