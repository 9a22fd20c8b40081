import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import { AppError, isAppError } from 'nest-keel/errors';
import { throwError } from 'rxjs';
import type { ErrorReporting } from '../errors/report-error.js';
import { toGraphqlError } from './graphql-errors.js';
import { isGrpcCall, toGrpcError, toMessageError } from './message-errors.js';
import { reportTransportError } from './report-transport-error.js';

/** The last filter of resolvers, microservices and gateways. It keeps an `AppError`'s code. */
@Catch(AppError)
export class TransportErrorFilter implements ExceptionFilter {
  constructor(private readonly reporting: ErrorReporting) {}

  catch(thrown: unknown, host: ArgumentsHost): unknown {
    return handleTransportError(thrown, host, this.reporting);
  }
}

/** Takes the place of `TransportErrorFilter` when `onError` must hear of other errors too. */
@Catch()
export class CatchAllTransportFilter extends TransportErrorFilter {}

/**
 * Does a filter's work outside HTTP. Only an `AppError` gets a reply of ours. For any other error
 * the result is `undefined`, which Nest takes as "not handled".
 */
export function handleTransportError(
  thrown: unknown,
  host: ArgumentsHost,
  reporting: ErrorReporting,
): unknown {
  switch (host.getType<string>()) {
    case 'graphql':
      reportTransportError(thrown, host, reporting);
      if (isAppError(thrown)) throw toGraphqlError(thrown);
      return undefined;
    case 'rpc':
      reportTransportError(thrown, host, reporting);
      if (!isAppError(thrown)) return undefined;
      return throwError(() => (isGrpcCall(host) ? toGrpcError(thrown) : toMessageError(thrown)));
    case 'ws':
      reportTransportError(thrown, host, reporting);
      return emitException(thrown, host, reporting);
    default:
      return undefined;
  }
}

/** A gateway has no "not handled", so Nest's own filter is called to emit the event. */
async function emitException(
  thrown: unknown,
  host: ArgumentsHost,
  { sink }: ErrorReporting,
): Promise<void> {
  try {
    const { BaseWsExceptionFilter, WsException } = await import('@nestjs/websockets');
    const exception = isAppError(thrown) ? new WsException(toMessageError(thrown)) : thrown;
    if (host.switchToWs().getClient()) new BaseWsExceptionFilter().catch(exception, host);
  } catch (error) {
    sink.error('Could not send an error reply', new AggregateError([error, thrown]));
  }
}
