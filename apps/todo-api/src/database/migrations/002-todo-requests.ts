import type { ColumnDefinitionBuilder as Column, Kysely } from 'kysely';

const required = (column: Column): Column => column.notNull();

export async function todoRequests({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('todo_requests')
    .addColumn('owner_uid', 'text', (column) =>
      column.notNull().references('users.uid').onDelete('cascade'),
    )
    .addColumn('idempotency_key', 'text', required)
    .addColumn('payload_hash', 'text', required)
    // No reference to `todos`: a late repeat must not bring a deleted todo back.
    .addColumn('todo_id', 'bigint')
    .addColumn('created_at', 'timestamptz', required)
    .addPrimaryKeyConstraint('todo_requests_pkey', ['owner_uid', 'idempotency_key'])
    .execute();

  await schema
    .createIndex('todo_requests_by_age')
    .on('todo_requests')
    .columns(['owner_uid', 'created_at'])
    .execute();
}
