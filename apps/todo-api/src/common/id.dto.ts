import { ApiProperty } from '@nestjs/swagger';
import { IsInt, Min } from 'class-validator';

/** The `:id` of a path. */
export class IdParam {
  @ApiProperty({ type: 'integer', example: 1 })
  @IsInt()
  @Min(1)
  id!: number;
}
