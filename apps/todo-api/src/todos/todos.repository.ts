import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Selectable, Transaction } from 'kysely';
import { IdempotencyKeyReusedError } from 'nest-keel/idempotency';
import { type Page, toPage } from '../common/page.js';
import { Database } from '../database/database.service.js';
import type { Tables } from '../database/tables.js';
import type { NewTodo, Todo, TodoChanges, TodosQuery } from './todos.dto.js';

/** An Idempotency-Key is remembered for at least this long. */
const KEY_LIFE_MS = 24 * 60 * 60_000;

export interface Creation {
  todo: Todo;
  /** Whether an earlier request with the same key created the todo. */
  isRepeat: boolean;
}

/** Every query names the owner, so that no caller can reach the todos of another. */
@Injectable()
export class TodosRepository {
  constructor(private readonly database: Database) {}

  insert(owner: string, { title }: NewTodo): Promise<Todo> {
    return this.database.write((db) => insertTodo(db, owner, title, new Date()));
  }

  /** The key and the todo are committed together, so no crash can leave one without the other. */
  insertOnce(owner: string, { title }: NewTodo, key: string): Promise<Creation> {
    const payload_hash = createHash('sha256').update(title).digest('hex');
    const now = new Date();
    return this.database.write(async (db) => {
      // If the key is taken, this waits for its transaction. The update makes it return that row.
      const request = await db
        .insertInto('todo_requests')
        .values({ owner_uid: owner, idempotency_key: key, payload_hash, created_at: now })
        .onConflict((conflict) =>
          conflict.columns(['owner_uid', 'idempotency_key']).doUpdateSet({ idempotency_key: key }),
        )
        .returningAll()
        .executeTakeFirstOrThrow();
      if (request.payload_hash !== payload_hash) throw new IdempotencyKeyReusedError();
      const { todo_id: id, created_at } = request;
      if (id !== null) {
        // The first answer, whatever has become of the todo since.
        return { todo: toTodo({ id, title, done: false, created_at }), isRepeat: true };
      }

      const todo = await insertTodo(db, owner, title, now);
      await db
        .updateTable('todo_requests')
        .set({ todo_id: todo.id })
        .where('owner_uid', '=', owner)
        .where('idempotency_key', '=', key)
        .execute();
      await db
        .deleteFrom('todo_requests')
        .where('owner_uid', '=', owner)
        .where('created_at', '<', new Date(now.getTime() - KEY_LIFE_MS))
        .execute();
      return { todo, isRepeat: false };
    });
  }

  async list(owner: string, { after, limit, done }: TodosQuery): Promise<Page<Todo>> {
    const rows = await this.database.read((db) =>
      db
        .selectFrom('todos')
        .selectAll()
        .where('owner_uid', '=', owner)
        .where('id', '>', after)
        .$if(done !== undefined, (query) => query.where('done', '=', Boolean(done)))
        .orderBy('id')
        .limit(limit + 1)
        .execute(),
    );
    return toPage(rows.map(toTodo), limit);
  }

  async find(owner: string, id: number): Promise<Todo | undefined> {
    const row = await this.database.read((db) =>
      db
        .selectFrom('todos')
        .selectAll()
        .where('owner_uid', '=', owner)
        .where('id', '=', id)
        .executeTakeFirst(),
    );
    return row && toTodo(row);
  }

  update(
    owner: string,
    id: number,
    changes: TodoChanges,
  ): Promise<{ before: Todo; after: Todo } | undefined> {
    return this.database.write(async (db) => {
      const update = db
        .updateTable('todos')
        .where('owner_uid', '=', owner)
        .where('id', '=', id)
        .returningAll();
      // Reads the row and locks it, as `select for update` would if SQLite had it.
      const row = await update.set('title', (eb) => eb.ref('title')).executeTakeFirst();
      if (!row) return undefined;

      const before = toTodo(row);
      const { title = before.title, done = before.done } = changes;
      await update.set({ title, done }).execute();
      return { before, after: { ...before, title, done } };
    });
  }

  /** False if there was no such todo. */
  async delete(owner: string, id: number): Promise<boolean> {
    const { numDeletedRows } = await this.database.write((db) =>
      db.deleteFrom('todos').where('owner_uid', '=', owner).where('id', '=', id).executeTakeFirst(),
    );
    return numDeletedRows > 0n;
  }
}

async function insertTodo(
  db: Transaction<Tables>,
  owner: string,
  title: string,
  now: Date,
): Promise<Todo> {
  const row = await db
    .insertInto('todos')
    .values({ owner_uid: owner, title, done: false, created_at: now })
    .returningAll()
    .executeTakeFirstOrThrow();
  return toTodo(row);
}

function toTodo(row: Omit<Selectable<Tables['todos']>, 'owner_uid'>): Todo {
  const { id, title, done, created_at } = row;
  return { id: Number(id), title, done: Boolean(done), createdAt: new Date(created_at) };
}
