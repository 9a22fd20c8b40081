import type { Migration } from 'kysely';
import type { Engine } from '../engine.js';
import { usersAndTodos } from './001-users-and-todos.js';
import { todoRequests } from './002-todo-requests.js';

/** They run in the order of their names. Never edit one that has been released: add another. */
export function migrationsFor(engine: Engine): Record<string, Migration> {
  return {
    '001-users-and-todos': { up: (db) => usersAndTodos(db, engine) },
    '002-todo-requests': { up: todoRequests },
  };
}
