import { defineError } from 'nest-keel/errors';

/** Also for another user's todo, so that nobody learns which ids exist. */
export const TodoNotFound = defineError({
  code: 'NOT_FOUND',
  platformCode: 'TODO_NOT_FOUND',
  message: 'Todo {id} not found',
});
