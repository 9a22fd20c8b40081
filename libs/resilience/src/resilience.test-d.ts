import { expectTypeOf } from 'expect-type';
import { type Observable, of } from 'rxjs';
import {
  CircuitBreaker,
  circuitBreaker,
  Fallback,
  fallback,
  pipeline,
  type Policy,
  ResilienceModule,
  type ResilienceRegistry,
  Retry,
  retry,
  type RetryPolicy,
  Timeout,
  timeout,
  UsePolicy,
} from 'nest-keel/resilience';

export class Service {
  @Fallback((_error, id: number) => `cached ${id}`)
  @CircuitBreaker({ key: (id: number) => String(id) })
  @Retry({ retryOnResult: (value: string) => value === '', on: [RangeError, 'ECONNRESET'] })
  @UsePolicy(fallback(() => ''))
  async promised(id: number): Promise<string> {
    return String(id);
  }

  @Timeout(1)
  observed<T>(value: T): Observable<T> {
    return of(value);
  }

  // @ts-expect-error A synchronous method would start returning a promise.
  @Retry()
  synchronous(): number {
    return 1;
  }

  // @ts-expect-error A getter is no method.
  @Retry()
  get total(): Promise<number> {
    return Promise.resolve(1);
  }

  // @ts-expect-error Nor is a property.
  @Retry()
  field = async (): Promise<number> => 1;

  // @ts-expect-error A decorator's clock is its application's.
  @Retry({ clock: undefined })
  async clocked(): Promise<void> {}
}

expectTypeOf(retry().execute(async () => 1)).toEqualTypeOf<Promise<number>>();
expectTypeOf(pipeline(circuitBreaker(), retry(), timeout(1))).toEqualTypeOf<Policy>();
expectTypeOf(
  pipeline(
    fallback(async () => null),
    retry(),
  ).execute(() => Math.random()),
).toEqualTypeOf<Promise<number | null>>();

const result = await retry().settle(() => Math.random());
if (result.ok) expectTypeOf(result.value).toEqualTypeOf<number>();
else expectTypeOf(result.stoppedBy).toExtend<string>();

declare const registry: ResilienceRegistry;
expectTypeOf(registry.policy('retry', { name: 'a' })).toEqualTypeOf<RetryPolicy>();
// @ts-expect-error A policy in the registry needs a name.
registry.policy('retry', {});

ResilienceModule.forRoot({ policies: { a: { timeout: 5, bulkhead: { queue: 1 } } } });
// @ts-expect-error There is no such option.
ResilienceModule.forRoot({ defaults: { retry: { maxAttempts: 1 } } });
