import type { ColumnDefinitionBuilder as Column, Kysely } from 'kysely';
import type { Engine } from '../engine.js';

const required = (column: Column): Column => column.notNull();
const unique = (column: Column): Column => column.notNull().unique();
const user = (column: Column): Column =>
  column.notNull().references('users.uid').onDelete('cascade');

export async function usersAndTodos({ schema }: Kysely<unknown>, engine: Engine): Promise<void> {
  await schema
    .createTable('users')
    .addColumn('id', engine.idColumn)
    .addColumn('uid', 'text', unique)
    .addColumn('name', 'text', required)
    .addColumn('email', 'text', required)
    .addColumn('email_key', 'text', unique)
    .addColumn('created_at', 'timestamptz', required)
    .execute();

  await schema
    .createTable('user_role')
    .addColumn('user_uid', 'text', user)
    .addColumn('resource', 'text', required)
    .addColumn('mask', 'bigint', required)
    .addPrimaryKeyConstraint('user_role_pkey', ['user_uid', 'resource'])
    .execute();

  await schema
    .createTable('todos')
    .addColumn('id', engine.idColumn)
    .addColumn('owner_uid', 'text', user)
    .addColumn('title', 'text', required)
    .addColumn('done', 'boolean', required)
    .addColumn('created_at', 'timestamptz', required)
    .execute();

  await schema.createIndex('todos_by_owner').on('todos').columns(['owner_uid', 'id']).execute();
}
