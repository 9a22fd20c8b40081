import { applyDecorators } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { IsString, Length, Matches, ValidateIf } from 'class-validator';

/** Text that both databases give back exactly as it was sent. */
export function IsText(maxLength: number): PropertyDecorator {
  return applyDecorators(
    ApiProperty({ minLength: 1, maxLength }),
    IsString(),
    Length(1, maxLength),
    Matches(/^[^\0\p{Surrogate}]*$/u, {
      message: '$property must not contain a NUL character or half of a surrogate pair',
    }),
  );
}

/** The field may be left out. `@IsOptional` would let `null` through as well. */
export function MayBeAbsent(): PropertyDecorator {
  return applyDecorators(
    ApiProperty({ required: false }),
    ValidateIf((_, value) => value !== undefined),
  );
}
