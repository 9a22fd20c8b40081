import { AppError, defineError } from 'nest-keel/errors';
import { cpuPerCall } from '../harness.js';

const CALLS = 2000;
/** Errors per call, so that the harness's own `await` does not flatter the ratio. */
const BATCH = 100;

const UserNotFound = defineError({
  code: 'NOT_FOUND',
  platformCode: 'USER_NOT_FOUND',
  message: 'User {userId} not found',
});
const cause = new Error('No row');

const CONTENDERS = {
  error: () => new Error('User not found'),
  errorWithDetails: (userId: number) =>
    Object.assign(new Error(`User ${userId} not found`, { cause }), { userId }),
  appError: () => new AppError('NOT_FOUND', 'User not found'),
  factory: () => AppError.notFound('User not found'),
  withDetails: (userId: number) =>
    new AppError('NOT_FOUND', `User ${userId} not found`, { cause, fields: { userId } }),
  defined: (userId: number) => UserNotFound({ userId }, { cause }),
};

export type Contender = keyof typeof CONTENDERS;

const make = CONTENDERS[process.argv[2] as Contender];
const kept: Error[] = [];

function descend(depth: number): void {
  if (depth > 0) return descend(depth - 1);
  for (let index = 0; index < BATCH; index++) kept[index] = make(index);
}

const depth = Number(process.argv[3]);
console.log((await cpuPerCall(CALLS, () => descend(depth))) / BATCH);
