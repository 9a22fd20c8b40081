/** Words violations in your own way, or in further languages. */
export interface MessageProvider {
  /** The language tags that `negotiate` may choose beside `en` and `es`. The first is the default. */
  readonly languages?: readonly string[];
  /**
   * `params` are the decorator's arguments, such as `[1, 500]` for `@Length(1, 500)`.
   * Return `undefined` to keep the built-in message.
   */
  message(
    field: string,
    rule: string,
    params: readonly unknown[],
    language: string,
  ): string | undefined;
}
