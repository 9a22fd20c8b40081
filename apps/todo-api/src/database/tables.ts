import type { ColumnType, GeneratedAlways } from 'kysely';

/** Read as a bigint, as every integer is, and compared with a number. */
type Id = GeneratedAlways<bigint | number>;
// SQLite has neither dates nor booleans, so these two are read as either of two types.
type CreatedAt = ColumnType<Date | string, Date, never>;
type Flag = ColumnType<boolean | bigint, boolean, boolean>;

/** The schema as the migrations leave it. */
export interface Tables {
  users: {
    id: Id;
    /** Who the user is to the auth module: the `uid` of their `Identity`. */
    uid: string;
    name: string;
    email: string;
    /** The email in lower case. SQLite's own `lower()` knows only ASCII. */
    email_key: string;
    created_at: CreatedAt;
  };
  user_role: {
    user_uid: string;
    resource: string;
    mask: bigint;
  };
  todos: {
    id: Id;
    owner_uid: string;
    title: string;
    done: Flag;
    created_at: CreatedAt;
  };
  /** The `POST /todos` requests that had an Idempotency-Key. A row outlives its todo. */
  todo_requests: {
    owner_uid: string;
    idempotency_key: string;
    /** A hash, so that the title of a deleted todo does not stay behind. */
    payload_hash: string;
    /** Null only within the transaction that creates the todo. */
    todo_id: bigint | number | null;
    created_at: CreatedAt;
  };
}
