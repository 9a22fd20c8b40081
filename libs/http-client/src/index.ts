export {
  errorFromStatus,
  HttpClientError,
  type HttpClientErrorOptions,
} from './http-client.error.js';
export { HttpClient } from './http-client.js';
export {
  HttpClientModule,
  type HttpClientModuleAsyncOptions,
  type HttpClientRegistration,
} from './module/http-client.module.js';
export type { HttpClientModuleOptions, HttpClientOptions } from './http-client.options.js';
export type { HttpResponse } from './reply/http-response.js';
export { httpClientToken, InjectHttpClient } from './module/inject-http-client.decorator.js';
export type {
  HttpBody,
  HttpHeaders,
  HttpJsonOptions,
  HttpQuery,
  HttpQueryValue,
  HttpRequestOptions,
  ReplyClass,
} from './request.options.js';
