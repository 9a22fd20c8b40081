import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { isHandler, registeredClasses } from '#nest-internals/handlers/classes';
import { type ClassMethod, methodsOf } from '#nest-internals/handlers/methods';
import { type ReplyStyle, replyStyleOf } from '#nest-internals/handlers/reply-style';

/** The metadata key under which `@Idempotent` puts a `HandlerRule` on the handler, and on its name. */
export const HANDLER_RULE = 'nest-keel:idempotent';

/** Marks a function on which `restoreRule` has put the rule. */
const IS_WRAPPED = 'nest-keel:idempotent:wrapped';

export interface HandlerRule {
  readonly required: boolean;
}

export interface IdempotentHandler {
  readonly controller: object;
  readonly fn: object;
  /** Another decorator has replaced the method, and left its interceptors behind. */
  readonly isWrapped: boolean;
}

const FAULTS: Record<ReplyStyle, string | undefined> = {
  value: undefined,
  manual:
    'a reply sent through @Res() or @Next() cannot be kept. Use @Res({ passthrough: true }) and return the body',
  events: 'the events of @Sse() cannot be kept',
  template: 'the page of @Render() cannot be kept. Redirect to it',
  stream: 'a stream cannot be kept. Return a value, such as the URL of the download',
};

export function ruleOf(handler: object): HandlerRule | undefined {
  return Reflect.getMetadata(HANDLER_RULE, handler) as HandlerRule | undefined;
}

/** The application's `@Idempotent` methods. Throws for one on which the decorator cannot act. */
export function idempotentHandlers(modules: ModulesContainer): IdempotentHandler[] {
  return registeredClasses(modules).flatMap((registered) =>
    methodsOf(registered.type)
      .filter((method) => ruleOf(method.fn) ?? restoreRule(registered.type, method))
      .map((method) => {
        const { type } = registered;
        const fault =
          method.transport === 'http' && isHandler(registered, method)
            ? FAULTS[replyStyleOf(type, method)]
            : 'it works on the HTTP routes of a controller alone';
        if (fault) throw new TypeError(`@Idempotent on ${type.name}.${method.name}: ${fault}`);
        return {
          controller: type,
          fn: method.fn,
          isWrapped: Reflect.hasMetadata(IS_WRAPPED, method.fn),
        };
      }),
  );
}

/** Gives a method its rule back, if a decorator above `@Idempotent` wrapped it without its metadata. */
function restoreRule(type: Type, { name, fn }: ClassMethod): HandlerRule | undefined {
  // A method that overrides an `@Idempotent` one does not inherit the rule.
  let owner = type.prototype as object;
  while (!Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner) as object;
  const rule = Reflect.getOwnMetadata(HANDLER_RULE, owner, name) as HandlerRule | undefined;
  if (!rule) return undefined;
  Reflect.defineMetadata(HANDLER_RULE, rule, fn);
  Reflect.defineMetadata(IS_WRAPPED, true, fn);
  return rule;
}
