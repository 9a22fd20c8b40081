import { AppError, defineError } from 'nest-keel/errors';
import { cpuPerCall } from '../harness.js';

const SLICES = 40;
const CALLS = 40;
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
let least = Infinity;
for (let slice = 0; slice < SLICES; slice++) {
  least = Math.min(least, await cpuPerCall(CALLS, () => descend(depth)));
}
console.log(least / BATCH);
