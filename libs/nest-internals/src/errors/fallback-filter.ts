import type { ExceptionFilter } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { BaseExceptionFilterContext } from '@nestjs/core/exceptions/base-exception-filter-context.js';
import { RouterExceptionFilters } from '@nestjs/core/router/router-exception-filters.js';
import { missingInternal } from '#internal';

// Global filters do not reach gateways, nor a hybrid application's microservices unless those
// inherit its configuration. A filter on the class would reach them, but would also take errors
// from the application's global filters. Every transport builds its list of filters with a subclass
// of `BaseExceptionFilterContext`, so the fallback is added there.

const FALLBACK = Symbol.for('nest-keel.fallbackFilter');
const EXTENDED = Symbol.for('nest-keel.fallbackFilter.installed');

type Holder = { [FALLBACK]?: () => ExceptionFilter };

interface FilterListBuilder {
  [EXTENDED]?: true;
  container?: { getModules(): Holder };
  createContext: (this: FilterListBuilder, ...args: unknown[]) => unknown[];
  createConcreteContext(filters: ExceptionFilter[]): unknown[];
}

/**
 * Gives one application a filter that Nest tries after all others, in every handler but an HTTP
 * route. Call it from a constructor. `getFilter` is called later, as Nest registers each handler.
 */
export function setFallbackFilter(
  modules: ModulesContainer,
  getFilter: () => ExceptionFilter,
): void {
  extendFilterLists();
  (modules as Holder)[FALLBACK] = getFilter;
}

/** Happens once per process, and changes nothing for an application without a fallback filter. */
function extendFilterLists(): void {
  const prototype = BaseExceptionFilterContext?.prototype as unknown as FilterListBuilder;
  if (prototype?.[EXTENDED]) return;
  const container = {} as never;
  if (
    typeof prototype?.createContext !== 'function' ||
    typeof prototype.createConcreteContext !== 'function' ||
    typeof RouterExceptionFilters !== 'function' ||
    Reflect.get(new BaseExceptionFilterContext(container), 'container') !== container
  ) {
    throw missingInternal('@nestjs/core', 'BaseExceptionFilterContext and its createContext');
  }

  const { createContext } = prototype;
  prototype[EXTENDED] = true;
  prototype.createContext = function (...args) {
    const filters = createContext.apply(this, args);
    const getFilter = this.container?.getModules()[FALLBACK];
    const isHttpRoute: boolean = this instanceof RouterExceptionFilters;
    if (!getFilter || isHttpRoute) return filters;
    // Nest tries the list from its end.
    return [...this.createConcreteContext([getFilter()]), ...filters];
  };
}
