import { Injectable } from '@nestjs/common';
import { currentIdempotencyKey } from 'nest-keel/idempotency';
import type { Page } from '../common/page.js';
import { WebhookService } from '../webhook/webhook.service.js';
import type { NewTodo, Todo, TodoChanges, TodosQuery } from './todos.dto.js';
import { TodoNotFound } from './todos.errors.js';
import { type Creation, TodosRepository } from './todos.repository.js';

@Injectable()
export class TodosService {
  constructor(
    private readonly repository: TodosRepository,
    private readonly webhook: WebhookService,
  ) {}

  /** `@Idempotent` remembers a key in this process alone. The database remembers it for all. */
  async create(owner: string, todo: NewTodo): Promise<Creation> {
    const key = currentIdempotencyKey();
    if (key !== undefined) return this.repository.insertOnce(owner, todo, key);
    return { todo: await this.repository.insert(owner, todo), isRepeat: false };
  }

  list(owner: string, query: TodosQuery): Promise<Page<Todo>> {
    return this.repository.list(owner, query);
  }

  async get(owner: string, id: number): Promise<Todo> {
    const todo = await this.repository.find(owner, id);
    if (!todo) throw TodoNotFound({ id });
    return todo;
  }

  async update(owner: string, id: number, changes: TodoChanges): Promise<Todo> {
    const update = await this.repository.update(owner, id, changes);
    if (!update) throw TodoNotFound({ id });
    const { before, after } = update;
    if (after.done && !before.done) this.webhook.send('todo.completed', { owner, todo: after });
    return after;
  }

  async delete(owner: string, id: number): Promise<void> {
    const deleted = await this.repository.delete(owner, id);
    if (!deleted) throw TodoNotFound({ id });
  }
}
