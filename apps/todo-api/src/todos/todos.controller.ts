import { Body, Controller, Delete, Get, HttpCode, Param, Patch, Post, Query } from '@nestjs/common';
import {
  ApiCreatedResponse,
  ApiNoContentResponse,
  ApiOkResponse,
  ApiOperation,
  ApiTags,
} from '@nestjs/swagger';
import { CurrentIdentity, Identity, RequirePermission } from 'nest-keel/rbac';
import { Permission, TODOS } from '../auth/permissions.js';
import { IdParam } from '../common/id.dto.js';
import type { Page } from '../common/page.js';
import { Paged } from '../common/paged.decorator.js';
import { NewTodo, Todo, TodoChanges, TodosQuery } from './todos.dto.js';
import { TodosService } from './todos.service.js';

@ApiTags('todos')
@Controller('todos')
export class TodosController {
  constructor(private readonly todos: TodosService) {}

  @Post()
  @RequirePermission(TODOS, Permission.write)
  @ApiOperation({ summary: 'Create a todo' })
  @ApiCreatedResponse({ type: Todo })
  create(@CurrentIdentity() { uid }: Identity, @Body() todo: NewTodo): Promise<Todo> {
    return this.todos.create(uid, todo);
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
