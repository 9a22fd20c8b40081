import type { AbstractHttpAdapter, HttpAdapterHost } from '@nestjs/core';
import { missingInternal } from '#internal';

/**
 * Calls `use` with the adapter before the application's own code can add anything to it. A testing
 * module gets its adapter after its providers are built, and early Nest 11 has no event for that.
 */
export function withAdapter(
  host: HttpAdapterHost,
  use: (adapter: AbstractHttpAdapter) => void,
): void {
  if (host.httpAdapter) return use(host.httpAdapter);
  const accessor =
    Object.getOwnPropertyDescriptor(host, 'httpAdapter') ??
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(host), 'httpAdapter');
  if (!accessor?.set) {
    throw missingInternal('@nestjs/core', 'the setter of HttpAdapterHost.httpAdapter');
  }
  Object.defineProperty(host, 'httpAdapter', {
    ...accessor,
    set(adapter: AbstractHttpAdapter | undefined) {
      accessor.set?.call(host, adapter);
      if (adapter) use(adapter);
    },
  });
}

/**
 * Calls `register` when Nest would add its body parsers: after the application's own, and not at
 * all under `bodyParser: false`. `keepsRawBody` is Nest's `rawBody` option.
 */
export function replaceParserRegistration(
  adapter: AbstractHttpAdapter,
  register: (registerDefaults: () => void, keepsRawBody: boolean) => void,
): void {
  requireMethod(adapter, 'registerParserMiddleware');
  const original = adapter.registerParserMiddleware.bind(adapter);
  adapter.registerParserMiddleware = (prefix, rawBody) =>
    register(() => void original(prefix, rawBody), Boolean(rawBody));
}

/** Calls `listener` with each value that a handler returns, just before the adapter sends it. */
export function beforeReply(
  adapter: AbstractHttpAdapter,
  listener: (body: unknown, response: object) => void,
): void {
  requireMethod(adapter, 'reply');
  const original = adapter.reply.bind(adapter);
  adapter.reply = (response: object, body: unknown, status) => {
    listener(body, response);
    return original(response, body, status) as unknown;
  };
}

/**
 * Calls `listener` at the start of `app.close()`, ahead of the destroy hooks. Early releases of
 * Nest 11 never call `beforeClose`, so callers need `onModuleDestroy` as well.
 */
export function beforeClose(adapter: AbstractHttpAdapter, listener: () => void): void {
  const closing = adapter as { beforeClose?: () => unknown };
  const original = closing.beforeClose?.bind(adapter);
  closing.beforeClose = () => {
    listener();
    return original?.();
  };
}

function requireMethod(adapter: AbstractHttpAdapter, name: keyof AbstractHttpAdapter): void {
  if (typeof adapter[name] === 'function') return;
  throw missingInternal('@nestjs/core', `the HTTP adapter's ${name}`);
}
