import { ParseFloatPipe, ParseIntPipe, type PipeTransform, type Type } from '@nestjs/common';
import { type ClassMethod, methodsOf } from '#nest-internals/handlers/methods';
import { adjustPipes, parametersOf, type PipedHandler } from '#nest-internals/handlers/pipes';
import type { HandlerValidationOptions } from '../validation.options.js';
import { type DeclaredOptions, declaredOptionsOf } from './declared-options.js';

/** What sets one handler apart from the rest of the application. */
export interface HandlerSettings extends HandlerValidationOptions {
  isResolver?: boolean;
  /** The names of the parameters that have a `ParseIntPipe` or `ParseFloatPipe` of their own. */
  parsedNumbers?: ReadonlySet<unknown>;
}

/** A registered symbol, so that a `@Validation` of one build finds the pipe of the other. */
export const FOR_HANDLER = Symbol.for('nest-keel.ValidationPipe.forHandler');

/** The global pipe, which can make a copy of itself for one handler. */
export interface BindablePipe extends PipeTransform {
  [FOR_HANDLER](handler: HandlerSettings): PipeTransform;
}

interface HandlerFacts {
  readonly declared: DeclaredOptions | undefined;
  readonly settings: HandlerSettings;
}

/** Nest collects the pipes of a request-scoped handler anew for each request. */
const factsCache = new WeakMap<Type, WeakMap<object, HandlerFacts>>();

/**
 * From now on, each handler gets a pipe of its own in place of the global one.
 * The settings live in that pipe, so no request can see those of another handler.
 */
export function bindPipesToHandlers(): void {
  adjustPipes(bindPipes);
}

function bindPipes(pipes: PipeTransform[], handler: PipedHandler): PipeTransform[] {
  const { declared, settings } = factsOf(handler);
  if (declared !== undefined && !pipes.some(isBindable)) {
    throw new Error(
      `@Validation on ${handler.type.name} needs ValidationModule.forRoot() in the root module. ` +
        'A connected microservice also needs inheritAppConfig: true',
    );
  }
  return pipes.map((pipe) => {
    if (!isBindable(pipe)) return pipe;
    return declared === false ? SKIP : pipe[FOR_HANDLER](settings);
  });
}

/** Stands in for the pipe under `@Validation(false)`. If both builds are loaded, both look for it. */
const SKIP: BindablePipe = { transform: (value: unknown) => value, [FOR_HANDLER]: () => SKIP };

function isBindable(pipe: PipeTransform): pipe is BindablePipe {
  return FOR_HANDLER in pipe;
}

function factsOf(handler: PipedHandler): HandlerFacts {
  const { type, fn } = handler;
  let ofType = factsCache.get(type);
  if (!ofType) factsCache.set(type, (ofType = new WeakMap<object, HandlerFacts>()));
  let facts = ofType.get(fn);
  if (!facts) ofType.set(fn, (facts = findFacts(handler)));
  return facts;
}

function findFacts(handler: PipedHandler): HandlerFacts {
  const { type, fn } = handler;
  const method = methodOf(handler);
  const declared = declaredOptionsOf(type, fn, method?.name);
  const isResolver = method?.transport === 'graphql';
  const parsedNumbers = method && parsedNumbersOf(type, method.name);
  return { declared, settings: { ...(declared || {}), isResolver, parsedNumbers } };
}

/** `fn` is what Nest found on the instance, which may be a bound or wrapped copy of the method. */
function methodOf({ type, fn }: PipedHandler): ClassMethod | undefined {
  const methods = methodsOf(type);
  const name = (fn as { name: string }).name.replace(/^(bound )+/, '');
  return methods.find((one) => one.fn === fn) ?? methods.find((one) => one.name === name);
}

/** A pipe learns only a parameter's name, so the name counts if all its parameters are parsed. */
function parsedNumbersOf(type: Type, method: string): Set<unknown> {
  const parameters = parametersOf(type, method);
  const names = new Set(parameters.map(({ data }) => data));
  for (const { data, pipes } of parameters) if (!pipes?.some(parsesNumber)) names.delete(data);
  return names;
}

function parsesNumber(pipe: object): boolean {
  return [ParseIntPipe, ParseFloatPipe].some((type) => pipe === type || pipe instanceof type);
}
