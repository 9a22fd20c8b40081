import { defineError } from 'nest-keel/errors';

export const UserNotFound = defineError({
  code: 'NOT_FOUND',
  platformCode: 'USER_NOT_FOUND',
  message: 'User {id} not found',
});

export const EmailTaken = defineError({
  code: 'ALREADY_EXISTS',
  platformCode: 'EMAIL_TAKEN',
  message: 'A user with this email is already registered',
});

export const AlreadyRegistered = defineError({
  code: 'ALREADY_EXISTS',
  platformCode: 'ALREADY_REGISTERED',
  message: 'You are already registered',
});
