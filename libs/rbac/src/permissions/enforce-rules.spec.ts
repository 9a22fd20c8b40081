import { HttpException, Logger } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { runInContext } from 'nest-keel/context';
import { AppError } from 'nest-keel/errors';
import { Authorizer, Identity, PermissionMask, setIdentity } from 'nest-keel/rbac';
import { enforceRules } from './enforce-rules.js';

const needsAll = (resource, ...bits) => ({ resource, bits, needs: 'all' });
const granting = (...bits) => ({ resolveMask: jest.fn(async () => PermissionMask.of(...bits)) });
const failingWith = (error) => ({ resolveMask: () => Promise.reject(error) });
const asAda = (work, options = {}) =>
  runInContext(options, () => (setIdentity(new Identity({ uid: 'ada' })), work()));

describe('enforceRules', () => {
  const failureOf = (provider, options?) =>
    asAda(() => enforceRules([needsAll('todos', 0)], provider), options).catch((error) => error);

  it('names the first rule that fails, and asks about no resource twice or in vain', async () => {
    const provider = granting(0);
    const rules = [needsAll('todos', 0), needsAll('todos', 0, 1), needsAll('users', 1)];
    await expect(asAda(() => enforceRules(rules, provider))).rejects.toMatchObject({
      status: 403,
      meta: rules[1],
    });
    expect(provider.resolveMask.mock.calls).toEqual([['ada', 'todos']]);
  });

  it.each([
    ['an unknown error', new Error('down')],
    ['a 404', AppError.notFound()],
    ["another library's 503", Object.assign(new Error('down'), { status: 503 })],
  ])('turns %s of the provider into a 500 that names the resource', async (_, cause) => {
    expect(await failureOf(failingWith(cause))).toMatchObject({
      code: 'INTERNAL',
      message: 'The permission provider failed for "todos"',
      cause,
    });
  });

  it("passes on the provider's 5xx, and the reason why the request was cancelled", async () => {
    for (const error of [AppError.internal(), AppError.unavailable()]) {
      expect(await failureOf(failingWith(error))).toBe(error);
    }
    const gone = AppError.cancelled();
    expect(await failureOf(failingWith(gone), { signal: AbortSignal.abort(gone) })).toBe(gone);
  });

  it.each([
    [null, 'null'],
    [undefined, 'undefined'],
    [1n, 'bigint'],
    [{ has: () => true }, 'object'],
  ])('says what the provider gave in place of a mask: %p', async (given, type) => {
    expect(await failureOf({ resolveMask: async () => given })).toMatchObject({
      status: 500,
      message: `resolveMask must give a PermissionMask for "todos", got ${type}`,
    });
  });
});

describe('Authorizer', () => {
  const authorizerOf = (provider) => new Authorizer(provider, new ModulesContainer());
  const statusOf = (check) =>
    check.then(
      () => 200,
      (error) => error instanceof HttpException && error.getStatus(),
    );
  afterEach(() => jest.restoreAllMocks());

  it.each([
    [[0, 1], true, 200],
    [[1, 2], false, 403],
  ])('judges the bits %j of a caller who has 0 and 1', (bits, can, status) =>
    asAda(async () => {
      const authorizer = authorizerOf(granting(0, 1));
      expect(await authorizer.can('todos', ...bits)).toBe(can);
      expect(await statusOf(authorizer.require('todos', ...bits))).toBe(status);
    }),
  );

  it('grants nothing without a caller', async () => {
    const authorizer = authorizerOf(granting(0));
    expect(await authorizer.can('todos', 0)).toBe(false);
    expect(await statusOf(authorizer.require('todos', 0))).toBe(401);
  });

  it.each(['can', 'require'])('fails in %s with the provider, or without a bit', async (method) => {
    jest.spyOn(Logger.prototype, 'error').mockImplementation();
    const authorizer = authorizerOf(failingWith(AppError.unavailable()));
    expect(await asAda(() => statusOf(authorizer[method]('todos', 0)))).toBe(503);
    await expect(authorizer[method]('todos')).rejects.toThrow(`Authorizer.${method}: bits must`);
  });
});
