import type { INestApplication, Type } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { OpenAPIObject } from '@nestjs/swagger';
import { AccessReport, type PermissionRule } from 'nest-keel/rbac';
import { isObject, OptionChecker } from '#internal';
import { type AppSettings, appSettingsOf } from './app-settings.js';
import { addErrorSchema, copyOf, type ErrorContent } from './error-schemas.js';
import { type MatchedOperation, matchOperations } from './match-routes.js';
import type { Operation } from './openapi-types.js';
import { defaultSecurity, isAnonymous } from './security.js';

type Authentication = 'none' | 'optional' | 'required';

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

/**
 * Completes a document from `SwaggerModule.createDocument` with what the access decorators say:
 * each route's security requirement, its permissions, and its 400, 401 and 403 replies in the
 * application's error format. It keeps what you declared. Changes `document`, and returns it.
 */
export function documentAccess(app: INestApplication, document: OpenAPIObject): OpenAPIObject {
  const check = new OptionChecker('documentAccess');
  if (typeof app?.get !== 'function') check.fail('app', 'a Nest application', typeof app);
  if (!isObject(document?.paths)) {
    check.fail('document', 'the result of SwaggerModule.createDocument', document);
  }
  const settings = appSettingsOf(app);
  const config = app.get(ApplicationConfig);
  // Made here and not injected, so that an application without `RbacModule` can be documented.
  const routes = new AccessReport(app.get(ModulesContainer), config).routesWithGuards();
  const content = addErrorSchema(document, settings.errorFormat);

  for (const matched of matchOperations(document, routes, config.getGlobalPrefix())) {
    const { operation, access } = matched;
    const authentication = authenticationOf(matched, document, settings);
    if (authentication === 'none') {
      operation.security ??= [];
    } else {
      const ways = (operation.security ?? []).filter((way) => !isAnonymous(way));
      if (ways.length === 0) ways.push(...copyOf(defaultSecurity(document, settings.firebase)));
      operation.security = authentication === 'optional' ? [...ways, {}] : ways;
    }
    if (access.rules.length > 0) addPermissions(operation, access.rules);
    addErrorResponses(operation, errorsOf(matched, authentication, settings), content);
  }
  return document;
}

function authenticationOf(
  { access, guards, operation }: MatchedOperation,
  document: OpenAPIObject,
  { firebase }: AppSettings,
): Authentication {
  if (access.rules.length > 0) return 'required';
  if (access.optionalAuth) return 'optional';
  // The application's own word counts next: a `@Public()` webhook may have a guard for its API key.
  const declared = operation.security;
  if (declared?.length === 0) return 'none';
  if (declared) return declared.some(isAnonymous) ? 'optional' : 'required';
  const { path } = access;
  if (access.public || firebase?.isPublicPath({ headers: {}, url: path, route: { path } })) {
    return 'none';
  }
  // What a guard checks cannot be known, so any but a rate limiter is taken to authenticate.
  const isGuarded = guards.some((guard) => !isThrottler(guard));
  return isGuarded || document.security?.length ? 'required' : 'none';
}

/** Goes by the name of the class or a base class, since `@nestjs/throttler` may not be installed. */
function isThrottler(guard: object): boolean {
  let type: unknown = typeof guard === 'function' ? guard : guard.constructor;
  while (type && (type as Type).name !== 'ThrottlerGuard') type = Object.getPrototypeOf(type);
  return Boolean(type);
}

function addPermissions(operation: Operation, rules: readonly PermissionRule[]): void {
  Object.assign(operation, { 'x-permissions': copyOf(rules) });
  const sentence = `Requires ${rules.map(describeRule).join(', and ')}.`;
  if (operation.description?.includes(sentence)) return;
  operation.description = [operation.description, sentence].filter(Boolean).join('\n\n');
}

function describeRule({ resource, bits, needs }: PermissionRule): string {
  const which = bits.length === 1 ? 'permission' : `${needs === 'any' ? 'one of ' : ''}permissions`;
  return `${which} ${bits.join(', ')} on \`${resource}\``;
}

/** The error replies that the guards and pipes can give on this route, by status. */
function errorsOf(
  { access, method, operation }: MatchedOperation,
  authentication: Authentication,
  { firebase, invalidInputStatus }: AppSettings,
): Map<number, string> {
  const errors = new Map<number, string>();
  const { requestBody, parameters = [] } = operation;
  const isValidated = (parameter: object): boolean =>
    !('in' in parameter) || parameter.in === 'path' || parameter.in === 'query';
  if (requestBody) errors.set(400, 'The body is malformed');
  if (requestBody || parameters.some(isValidated)) {
    errors.set(invalidInputStatus, 'The input is invalid');
  }
  if (authentication === 'none') return errors;

  const isOptional = authentication === 'optional';
  errors.set(401, `The credentials are ${isOptional ? 'invalid' : 'missing or invalid'}`);
  const denials = [
    access.rules.length > 0 && 'The caller lacks a permission',
    firebase?.tenantHeader && 'The caller does not belong to the tenant',
    firebase?.sessionCookie && !SAFE_METHODS.includes(method) && 'Another site sent the cookie',
  ].filter(Boolean);
  if (denials.length > 0) errors.set(403, denials.join('. '));
  return errors;
}

/** Adds `errors`, and gives a schema to a 400, 401 or 403 that was declared without one. */
function addErrorResponses(
  { responses }: Operation,
  errors: ReadonlyMap<number, string>,
  content: ErrorContent,
): void {
  for (const status of new Set([400, 401, 403, ...errors.keys()])) {
    const declared = responses[status];
    if (declared ? '$ref' in declared : !errors.has(status)) continue;
    const given = (declared ?? {}) as { description?: string; content?: ErrorContent };
    responses[status] = {
      ...given,
      description: given.description || (errors.get(status) ?? ''),
      content: copyOf(withSchemas(given.content ?? content, content)),
    };
  }
}

/** Swagger's `example` option makes a JSON media type that has no schema. */
function withSchemas(declared: ErrorContent, content: ErrorContent): ErrorContent {
  const [standard] = Object.values(content);
  return Object.fromEntries(
    Object.entries(declared).map(([type, media]) => [
      type,
      type in content || type === 'application/json' ? { ...standard, ...media } : media,
    ]),
  );
}
