import { expectTypeOf } from 'expect-type';
import { type HttpClient, HttpClientModule } from './index.js';

declare const http: HttpClient;
declare class User {
  email: string;
}

expectTypeOf(http.json('/')).toEqualTypeOf<Promise<unknown>>();
expectTypeOf(http.json<User[]>('/', { query: { page: 1 } })).toEqualTypeOf<Promise<User[]>>();
expectTypeOf(http.json('/', { as: User })).toEqualTypeOf<Promise<User>>();
expectTypeOf(http.json('/', { as: [User] })).toEqualTypeOf<Promise<User[]>>();

// @ts-expect-error An object is sent as `json`.
void http.request('/', { method: 'POST', body: { a: 1 } });
// @ts-expect-error `request` validates nothing.
void http.request('/', { as: User });
// @ts-expect-error The name stands beside the factory.
HttpClientModule.registerAsync({ useFactory: () => ({}) });
