import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  Param,
  Patch,
  Post,
  Query,
  Res,
} from '@nestjs/common';
import {
  ApiConflictResponse,
  ApiCreatedResponse,
  ApiHeader,
  ApiNoContentResponse,
  ApiOkResponse,
  ApiOperation,
  ApiTags,
  ApiUnprocessableEntityResponse,
} from '@nestjs/swagger';
import { Idempotent } from 'nest-keel/idempotency';
import { CurrentIdentity, Identity, RequirePermission } from 'nest-keel/rbac';
import { ERROR_BODY } from '../api-docs.js';
import { Permission, TODOS } from '../auth/permissions.js';
import { IdParam } from '../common/id.dto.js';
import type { Page } from '../common/page.js';
import { Paged } from '../common/paged.decorator.js';
import { NewTodo, Todo, TodoChanges, TodosQuery } from './todos.dto.js';
import { TodosService } from './todos.service.js';

/** Express's response, or Fastify's reply. */
interface Reply {
  header(name: string, value: string): unknown;
}

@ApiTags('todos')
@Controller('todos')
export class TodosController {
  constructor(private readonly todos: TodosService) {}

  @Post()
  @Idempotent()
  @RequirePermission(TODOS, Permission.write)
  @ApiOperation({ summary: 'Create a todo' })
  @ApiHeader({
    name: 'Idempotency-Key',
    required: false,
    description: 'A new UUID for each todo. A repeat with the same key creates no second one.',
    schema: { type: 'string', maxLength: 255 },
  })
  @ApiCreatedResponse({
    type: Todo,
    headers: {
      'Idempotent-Replayed': { description: 'Sent to a repeat', schema: { type: 'boolean' } },
    },
  })
  @ApiConflictResponse({ description: 'A request with this key still runs', schema: ERROR_BODY })
  @ApiUnprocessableEntityResponse({
    description: 'The key was used for another todo',
    schema: ERROR_BODY,
  })
  async create(
    @CurrentIdentity() { uid }: Identity,
    @Body() newTodo: NewTodo,
    @Res({ passthrough: true }) reply: Reply,
  ): Promise<Todo> {
    const { todo, isRepeat } = await this.todos.create(uid, newTodo);
    if (isRepeat) reply.header('Idempotent-Replayed', 'true');
    return todo;
  }

  @Get()
  @RequirePermission(TODOS, Permission.read)
  @Paged(Todo)
  @ApiOperation({ summary: 'List your todos, oldest first' })
  list(@CurrentIdentity() { uid }: Identity, @Query() query: TodosQuery): Promise<Page<Todo>> {
    return this.todos.list(uid, query);
  }

  @Get(':id')
  @RequirePermission(TODOS, Permission.read)
  @ApiOperation({ summary: 'Read a todo' })
  @ApiOkResponse({ type: Todo })
  get(@CurrentIdentity() { uid }: Identity, @Param() { id }: IdParam): Promise<Todo> {
    return this.todos.get(uid, id);
  }

  @Patch(':id')
  @RequirePermission(TODOS, Permission.write)
  @ApiOperation({ summary: 'Rename, complete or reopen a todo' })
  @ApiOkResponse({ type: Todo })
  update(
    @CurrentIdentity() { uid }: Identity,
    @Param() { id }: IdParam,
    @Body() changes: TodoChanges,
  ): Promise<Todo> {
    return this.todos.update(uid, id, changes);
  }

  @Delete(':id')
  @HttpCode(204)
  @RequirePermission(TODOS, Permission.write)
  @ApiOperation({ summary: 'Delete a todo' })
  @ApiNoContentResponse()
  delete(@CurrentIdentity() { uid }: Identity, @Param() { id }: IdParam): Promise<void> {
    return this.todos.delete(uid, id);
  }
}
