import { Inject, Injectable, type OnModuleInit, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import {
  guardsRunOnFieldResolvers,
  handlersOf,
  isHandler,
  type RegisteredClass,
  registeredClasses,
} from '#nest-internals/handlers/classes';
import { guardsOf } from '#nest-internals/handlers/enhancers';
import { type ClassMethod, methodsOf } from '#nest-internals/handlers/methods';
import { isMarkedOptionalAuth } from '../decorators/optional-auth.decorator.js';
import { classRules, methodRules, prototypeChain, rulesOf } from '../decorators/permission-rule.js';
import { isMarkedPublic } from '../decorators/public.decorator.js';
import { appendDeferredChecks, markAudited } from '../guards/deferred-checks.guard.js';
import { isPermissionGuard } from '../guards/permission.guard.js';
import { addMessageCallerInterceptor } from '../identity/message-caller.interceptor.js';

/**
 * Moves each permission check behind the handler's other guards, and stops the boot if a decorator
 * stands where it would have no effect.
 */
@Injectable()
export class AccessAudit implements OnModuleInit {
  // Nest reads the guards of routes before it calls any lifecycle hook, so this cannot be one.
  constructor(@Inject(ModulesContainer) private readonly modules: ModulesContainer) {
    for (const registered of registeredClasses(modules)) {
      for (const { name, fn, transport } of handlersOf(registered)) {
        if (rulesOf(registered.type, name).length > 0) appendDeferredChecks(fn);
        if (transport === 'ws' || transport === 'rpc') addMessageCallerInterceptor(fn);
      }
    }
  }

  onModuleInit(): void {
    const classes = registeredClasses(this.modules);
    failOn(classes.flatMap((registered) => [...this.problemsOf(registered)]));
    for (const { type } of classes) markAudited(type);
  }

  private *problemsOf(registered: RegisteredClass): Generator<string | undefined> {
    const { type, isController } = registered;
    if (!isController && handlersOf(registered).length === 0 && classRules(type).length > 0) {
      yield `@RequirePermission on ${type.name}: the class has no handler, so nothing would be checked`;
    }
    for (const method of methodsOf(type)) {
      yield isHandler(registered, method)
        ? (optionalAuthProblem(type, method) ?? this.ruleProblem(registered, method))
        : strayDecoratorProblem(type, method);
    }
  }

  private ruleProblem(
    registered: RegisteredClass,
    { name, fn, isFieldResolver }: ClassMethod,
  ): string | undefined {
    const { type } = registered;
    if (rulesOf(type, name).length === 0) return undefined;
    const place = `@RequirePermission on ${type.name}.${name}`;
    if (isMarkedPublic(fn) || isMarkedPublic(type)) {
      return `${place}: the handler is also @Public(); remove one of the two`;
    }
    if (isMarkedOptionalAuth(fn) || isMarkedOptionalAuth(type)) {
      return `${place}: the handler is also @OptionalAuth(); remove one of the two`;
    }
    const guard = guardsOf(type).find(isPermissionGuard);
    if (!guard) {
      return `${place}: the class has lost its guard; add @UseGuards(PermissionGuard) to it`;
    }
    if (!registered.isMadeByNest || !registered.hasEnhancer(guard)) {
      return `${place}: Nest runs no guard for this kind of provider; list ${type.name} itself in providers`;
    }
    if (isFieldResolver && !guardsRunOnFieldResolvers(this.modules)) {
      return `${place}: Nest runs no guard on a field resolver; give GraphQLModule fieldResolverEnhancers: ['guards']`;
    }
    return undefined;
  }
}

/** @internal The part of the audit that matters to authentication, which works without `RbacModule`. */
export function checkOptionalAuthIsNotPublic(modules: ModulesContainer): void {
  failOn(
    registeredClasses(modules).flatMap((registered) =>
      handlersOf(registered).map((handler) => optionalAuthProblem(registered.type, handler)),
    ),
  );
}

function failOn(problems: (string | undefined)[]): void {
  const distinct = [...new Set(problems)].filter((problem) => problem !== undefined);
  if (distinct.length > 0) throw new Error(distinct.join('\n'));
}

function optionalAuthProblem(type: Type, { name, fn }: ClassMethod): string | undefined {
  if (![fn, type].some(isMarkedOptionalAuth) || ![fn, type].some(isMarkedPublic)) return undefined;
  return `@OptionalAuth on ${type.name}.${name}: the handler is also @Public(); remove one of the two`;
}

/** Looks at the most derived definition alone, because an override may hide an inherited route. */
function strayDecoratorProblem(type: Type, { name, fn }: ClassMethod): string | undefined {
  const owner = prototypeChain(type).findLast((prototype) => Object.hasOwn(prototype, name))!;
  const decorator =
    (methodRules(owner, name).length > 0 && '@RequirePermission') ||
    (isMarkedPublic(fn) && '@Public') ||
    (isMarkedOptionalAuth(fn) && '@OptionalAuth');
  if (!decorator) return undefined;
  return `${decorator} on ${type.name}.${name}: the method is no route, resolver or message handler, so it would have no effect`;
}
