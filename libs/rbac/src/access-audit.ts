import { Inject, Injectable, type OnModuleInit, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { type Host, hostsOf, isHandler, type Method, methodsOf } from './handlers.js';
import { guardsOf, markAudited, placeLastGuard } from './last.guard.js';
import { carryCallerInto } from './message-caller.interceptor.js';
import { isPermissionGuard } from './permission.guard.js';
import { classRules, lineageOf, methodRules, rulesOf } from './permission-rule.js';
import { isMarkedPublic } from './public.decorator.js';

const GRAPHQL_OPTIONS = 'GqlModuleOptions';

/** Puts the permission check behind all other guards, and stops the boot where it could not act. */
@Injectable()
export class AccessAudit implements OnModuleInit {
  /** Nest reads the guards of routes before it calls any lifecycle hook, so this cannot wait for one. */
  constructor(@Inject(ModulesContainer) private readonly modules: ModulesContainer) {
    for (const host of hostsOf(modules)) {
      for (const { name, fn, transport } of handlersOf(host)) {
        if (rulesOf(host.type.prototype, name).length > 0) placeLastGuard(fn);
        if (transport === 'ws' || transport === 'rpc') carryCallerInto(fn);
      }
    }
  }

  onModuleInit(): void {
    const hosts = hostsOf(this.modules);
    const problems = new Set(hosts.flatMap((host) => [...this.problemsOf(host)]));
    if (problems.size > 0) throw new Error([...problems].join('\n'));
    for (const { type } of hosts) markAudited(type);
  }

  private *problemsOf(host: Host): Generator<string> {
    const { type } = host;
    if (
      !host.isController &&
      handlersOf(host).length === 0 &&
      classRules(type.prototype).length > 0
    ) {
      yield `@RequirePermission on ${type.name}: the class has no handler, so nothing would be checked`;
    }
    for (const method of methodsOf(type)) {
      const problem = isHandler(host, method)
        ? this.handlerProblem(host, method)
        : strayDecorator(type, method);
      if (problem) yield problem;
    }
  }

  private handlerProblem(
    { type, module, isMadeByNest }: Host,
    { name, fn, isField }: Method,
  ): string | undefined {
    if (rulesOf(type.prototype, name).length === 0) return undefined;
    const place = `@RequirePermission on ${type.name}.${name}`;
    if (isMarkedPublic(fn) || isMarkedPublic(type)) {
      return `${place}: the handler is also @Public(); remove one of the two`;
    }
    const guard = guardsOf(type).find(isPermissionGuard);
    if (!guard)
      return `${place}: the class has lost its guard; add @UseGuards(PermissionGuard) to it`;
    if (!isMadeByNest || !module.injectables.has(guard as Type)) {
      return `${place}: Nest runs no guard for this kind of provider; list ${type.name} itself in providers`;
    }
    if (isField && !this.guardsRunOnFields()) {
      return `${place}: Nest runs no guard on a field resolver; give GraphQLModule fieldResolverEnhancers: ['guards']`;
    }
    return undefined;
  }

  private guardsRunOnFields(): boolean {
    return [...this.modules.values()].every((module) => {
      const options = module.providers.get(GRAPHQL_OPTIONS)?.instance as
        { fieldResolverEnhancers?: string[] } | undefined;
      return !options || options.fieldResolverEnhancers?.includes('guards');
    });
  }
}

function handlersOf(host: Host): Method[] {
  return methodsOf(host.type).filter((method) => isHandler(host, method));
}

/** An override may hide an inherited route, so only the definition in force counts. */
function strayDecorator(type: Type, { name, fn }: Method): string | undefined {
  const owner = lineageOf(type.prototype).findLast((level) => Object.hasOwn(level, name))!;
  const hasRule = methodRules(owner, name).length > 0;
  if (!hasRule && !isMarkedPublic(fn)) return undefined;
  const label = hasRule ? '@RequirePermission' : '@Public';
  return `${label} on ${type.name}.${name}: the method is no route, resolver or message handler, so it would have no effect`;
}
