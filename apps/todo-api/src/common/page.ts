import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsInt, Max, Min } from 'class-validator';

/** Keyset paging: a page starts after an id, so deleting earlier rows does not shift it. */
export class PageQuery {
  @ApiPropertyOptional({ type: 'integer', default: 50, minimum: 1, maximum: 200 })
  @IsInt()
  @Min(1)
  @Max(200)
  limit: number = 50;

  @ApiPropertyOptional({ type: 'integer', description: 'The last id of the page before' })
  @IsInt()
  @Min(0)
  after: number = 0;
}

export interface Page<Item> {
  items: Item[];
  /** The `after` of the next page, if there is one. */
  next?: number;
}

/** Takes up to `limit + 1` items. The extra one only shows that another page follows. */
export function toPage<Item extends { id: number }>(found: Item[], limit: number): Page<Item> {
  const items = found.slice(0, limit);
  return { items, next: found.length > limit ? items.at(-1)?.id : undefined };
}
