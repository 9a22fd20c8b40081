import { ValidationPipe } from '@nestjs/common';
import { Type } from 'class-transformer';
import {
  IsEmail,
  IsInt,
  IsOptional,
  IsString,
  MaxLength,
  Min,
  ValidateNested,
} from 'class-validator';
import { messagesOf, pipe } from '../pipe.fixture.js';

class Item {
  @IsEmail() email: string;
  @IsOptional() @Min(1, { message: '$property is too small' }) count?: number;
}
class Order {
  @IsOptional() @IsString() @MaxLength(3) name?: string;
  @IsOptional() @IsInt({ each: true }) ids?: number[];
  @IsOptional() @ValidateNested() @Type(() => Item) first?: Item;
  @IsOptional() @ValidateNested({ each: true }) @Type(() => Item) items?: Item[];
}

describe.each([undefined, 'order'])("messages: 'nest' for @Body(%s)", (data) => {
  it.each([
    { name: 'long' },
    { name: 7 },
    { ids: ['a', 'b'] },
    { first: {} },
    { first: 'text' },
    { items: [null] },
    { items: [{ email: 'a@example.com' }, { email: 'a', count: 0 }] },
    { admin: true },
    { items: [{ email: 'a@example.com', admin: true }] },
  ])("words %j as Nest's pipe does", async (body) => {
    const nest = new ValidationPipe({
      transform: true,
      whitelist: true,
      forbidNonWhitelisted: true,
    });
    const refusal = await nest
      .transform(body, { type: 'body', metatype: Order, data })
      .catch((error) => error);
    const options = { messages: 'nest', unknownFields: 'reject' };
    expect(await messagesOf(pipe(Order, body, { options, data }))).toEqual(
      refusal.getResponse().message,
    );
  });
});

it("falls back on English for a check that Nest's pipe does not make", async () => {
  const attempt = pipe(Order, [], { options: { messages: 'nest' } });
  expect(await messagesOf(attempt)).toEqual(['body must be an object']);
});
