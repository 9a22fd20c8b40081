import { ApiProperty, ApiPropertyOptional, OmitType, PartialType } from '@nestjs/swagger';
import { Transform, Type } from 'class-transformer';
import {
  IsArray,
  IsInt,
  IsNotEmpty,
  IsOptional,
  IsString,
  Max,
  MaxLength,
  ValidateNested,
} from 'class-validator';

class PlaceDto {
  @ApiProperty() @IsNotEmpty() city: string;
}

export class CreateNoteDto {
  @ApiProperty()
  @Transform(({ value }) => (typeof value === 'string' ? value.trim() : value))
  @MaxLength(20)
  title: string;

  @ApiPropertyOptional({ type: [String] })
  @IsOptional()
  @IsArray()
  @IsString({ each: true })
  tags?: string[];

  @ApiPropertyOptional({ type: PlaceDto, nullable: true })
  @IsOptional()
  @ValidateNested()
  @Type(() => PlaceDto)
  place?: PlaceDto | null;
}

export class UpdateNoteDto extends PartialType(OmitType(CreateNoteDto, ['place'])) {}

export class ListNotesDto {
  @ApiPropertyOptional() @IsOptional() @Type(() => Number) @IsInt() @Max(50) limit: number = 10;

  @ApiPropertyOptional({ type: String })
  @IsOptional()
  @Transform(({ value }) => value.split(',').map(Number))
  @IsInt({ each: true })
  ids?: number[];
}
