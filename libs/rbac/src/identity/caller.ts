import type { ArgumentsHost } from '@nestjs/common';
import { addLogFields, contextKey, runInContext } from 'nest-keel/context';
import type { Identity } from './identity.js';
import type { PermissionMask } from '../permissions/permission-mask.js';

/**
 * An identity, and the masks looked up for it during one request or message. They are kept together
 * so that a new identity never inherits the masks of the previous one.
 */
export interface Caller {
  readonly identity: Identity;
  masks?: Map<string, Promise<PermissionMask>>;
}

const ON_MESSAGE = Symbol.for('nest-keel.rbac.caller');
const inScope = contextKey<Caller | undefined>('nest-keel.rbac.caller');

/**
 * Where a WebSocket or RPC message keeps its caller: on the array of arguments, which Nest shares
 * among all the guards and interceptors of that message.
 */
function messageOf(context: ArgumentsHost | undefined): { [ON_MESSAGE]?: Caller } | undefined {
  const type = context?.getType();
  return type === 'ws' || type === 'rpc' ? (context?.getArgs() as object) : undefined;
}

/**
 * A message never takes its caller from the async scope. It has no scope of its own, and runs in
 * the one that opened its connection, which may hold somebody else's identity.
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

/** Runs `fn` in a scope in which `currentIdentity()` is the caller of `context`. */
export function runAsCaller<T>(context: ArgumentsHost | undefined, fn: () => T): T {
  const caller = getCaller(context);
  if (caller === inScope.get()) return fn();
  return runInContext({}, () => {
    setCaller(caller);
    return fn();
  });
}
