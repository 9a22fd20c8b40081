import type { ArgumentsHost } from '@nestjs/common';
import { addLogFields, contextKey, runInContext } from 'nest-keel/context';
import type { Identity } from './identity.js';
import type { PermissionMask } from './permission-mask.js';

/** An identity with the masks looked up for it, which so cannot pass to another identity. */
export interface Caller {
  readonly identity: Identity;
  masks?: Map<string, Promise<PermissionMask>>;
}

const ON_MESSAGE = Symbol.for('nest-keel.rbac.caller');
const inScope = contextKey<Caller | undefined>('nest-keel.rbac.caller');

/** Nest hands one array of arguments to all the guards and interceptors of one message. */
function messageOf(context: ArgumentsHost | undefined): { [ON_MESSAGE]?: Caller } | undefined {
  const type = context?.getType();
  return type === 'ws' || type === 'rpc' ? (context?.getArgs() as object) : undefined;
}

/**
 * A message never takes its caller from the scope: it has none of its own, and runs in whichever
 * one opened its connection.
 */
export function getCaller(context?: ArgumentsHost): Caller | undefined {
  const message = messageOf(context);
  return message ? message[ON_MESSAGE] : inScope.get();
}

export function setCaller(caller: Caller | undefined, context?: ArgumentsHost): void {
  const message = messageOf(context);
  if (message) {
    message[ON_MESSAGE] = caller;
    return;
  }
  try {
    inScope.set(caller);
  } catch (cause) {
    throw new Error(
      'setIdentity found no request: in a WebSocket or RPC guard pass the ExecutionContext as its ' +
        'second argument, and elsewhere wrap the work in runInContext',
      { cause },
    );
  }
  addLogFields({ uid: caller?.identity.uid });
}

/** Runs `fn` where `currentIdentity()` is the caller of `context`. */
export function runAsCaller<T>(context: ArgumentsHost, fn: () => T): T {
  const caller = getCaller(context);
  if (caller === inScope.get()) return fn();
  return runInContext({}, () => {
    setCaller(caller);
    return fn();
  });
}
