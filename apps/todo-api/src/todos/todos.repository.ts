import { Injectable } from '@nestjs/common';
import type { Selectable } from 'kysely';
import { type Page, toPage } from '../common/page.js';
import { Database } from '../database/database.service.js';
import type { Tables } from '../database/tables.js';
import type { NewTodo, Todo, TodoChanges, TodosQuery } from './todos.dto.js';

/** Every query names the owner, so that no caller can reach the todos of another. */
@Injectable()
export class TodosRepository {
  constructor(private readonly database: Database) {}

  async insert(owner: string, { title }: NewTodo): Promise<Todo> {
    const row = await this.database.write((db) =>
      db
        .insertInto('todos')
        .values({ owner_uid: owner, title, done: false, created_at: new Date() })
        .returningAll()
        .executeTakeFirstOrThrow(),
    );
    return toTodo(row);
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

function toTodo({ id, title, done, created_at }: Selectable<Tables['todos']>): Todo {
  return { id: Number(id), title, done: Boolean(done), createdAt: new Date(created_at) };
}
