import { ApiProperty } from '@nestjs/swagger';
import { IsBoolean } from 'class-validator';
import { IsText, MayBeAbsent } from '../common/field.decorators.js';
import { PageQuery } from '../common/page.js';

const MAX_TITLE_LENGTH = 500;

export class NewTodo {
  @ApiProperty({ example: 'Buy milk' })
  @IsText(MAX_TITLE_LENGTH)
  title!: string;
}

export class Todo extends NewTodo {
  @ApiProperty({ type: 'integer', example: 1 })
  id!: number;

  @ApiProperty({ example: false })
  done!: boolean;

  @ApiProperty()
  createdAt!: Date;
}

export class TodoChanges {
  @ApiProperty({ example: 'Buy oat milk' })
  @MayBeAbsent()
  @IsText(MAX_TITLE_LENGTH)
  title?: string;

  @MayBeAbsent()
  @IsBoolean()
  done?: boolean;
}

export class TodosQuery extends PageQuery {
  @MayBeAbsent()
  @IsBoolean()
  done?: boolean;
}
