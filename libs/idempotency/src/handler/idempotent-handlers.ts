import type { ModulesContainer } from '@nestjs/core';
import { isHandler, registeredClasses } from '#nest-internals/handlers/classes';
import { methodsOf } from '#nest-internals/handlers/methods';
import { type ReplyStyle, replyStyleOf } from '#nest-internals/handlers/reply-style';

/** The metadata key under which `@Idempotent` puts a `HandlerRule` on the handler. */
export const HANDLER_RULE = 'nest-keel:idempotent';

export interface HandlerRule {
  readonly required: boolean;
}

export interface IdempotentHandler {
  readonly controller: object;
  readonly fn: object;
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
      .filter(({ fn }) => ruleOf(fn))
      .map((method) => {
        const { type } = registered;
        const fault =
          method.transport === 'http' && isHandler(registered, method)
            ? FAULTS[replyStyleOf(type, method)]
            : 'it works on the HTTP routes of a controller alone';
        if (fault) throw new TypeError(`@Idempotent on ${type.name}.${method.name}: ${fault}`);
        return { controller: type, fn: method.fn };
      }),
  );
}
