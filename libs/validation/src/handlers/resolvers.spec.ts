import { ApolloDriver } from '@nestjs/apollo';
import { Body, Controller, ParseIntPipe, Post } from '@nestjs/common';
import {
  Args,
  ArgsType,
  Field,
  GraphQLModule,
  ID,
  InputType,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
import { Transform, Type } from 'class-transformer';
import { IsOptional, MaxLength, Min, ValidateNested } from 'class-validator';
import { GraphQLScalarType } from 'graphql';
import request from 'supertest';
import { Validation, ValidationModule } from 'nest-keel/validation';
import { ADAPTERS, startApp } from '#test/app';

const Json = new GraphQLScalarType({ name: 'Json' });

class Settings {
  @MaxLength(5) theme: string;
}

@InputType()
class Tag {
  @Field() @MaxLength(5) name: string;
  @Field({ nullable: true }) colour?: string;
}

@InputType()
class NewNote {
  @Field({ nullable: true }) @IsOptional() @MaxLength(5) title?: string;
  @Field({ nullable: true }) text?: string;
  @Field(() => [Tag], { nullable: true })
  @IsOptional()
  @ValidateNested()
  @Type(() => Tag)
  tags?: Tag[];
  @Field(() => Json, { nullable: true })
  @IsOptional()
  @ValidateNested()
  @Type(() => Settings)
  settings?: Settings;
  @Field(() => String, { nullable: true })
  @IsOptional()
  @Transform(({ value }) => JSON.parse(value))
  @ValidateNested()
  @Type(() => Tag)
  packed?: Tag;
}

@ArgsType()
class Search {
  @Field() @MaxLength(5) term: string;
  @Field() exact: boolean;
}

@InputType()
class Move {
  @Field(() => ID) @Min(1) to: number;
}

@ObjectType()
class Shelf {
  @Field() name: string;
}

@Resolver(() => Shelf)
class Notes {
  @Query(() => Json) add(@Args('note', { nullable: true }) note: NewNote) {
    return note;
  }
  @Query(() => Json) search(@Args() search: Search) {
    return search;
  }
  @Query(() => Json) move(
    @Args('id', { type: () => ID }, ParseIntPipe) id: number,
    @Args('move') { to }: Move,
  ) {
    return [id, to];
  }
  @Query(() => Shelf) @Validation(false) shelf(@Args() { term }: Search) {
    return { name: term };
  }
  @ResolveField(() => Json) checked(@Args('tag') tag: Tag) {
    return tag;
  }
  @ResolveField(() => Json) @Validation(false) unchecked(@Args('tag') tag: Tag) {
    return tag;
  }
}

@Controller()
class Tags {
  @Post() add(@Body() tag: Tag) {
    return tag;
  }
}

describe.each(ADAPTERS)('the arguments of resolvers on %s', (adapter) => {
  let app, url;
  const start = async (unknownFields) =>
    ({ app, url } = await startApp(adapter, {
      imports: [
        ValidationModule.forRoot({ unknownFields }),
        GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true }),
      ],
      controllers: [Tags],
      providers: [Notes],
    }));
  const ask = async (query, variables?) => {
    const { body } = await request(url).post('/graphql').send({ query, variables });
    return body.errors?.[0].message ?? body.data;
  };
  const add = (note) => ask('query ($note: NewNote) { add(note: $note) }', { note });

  describe.each(['strip', 'reject'])('under %s', (unknownFields) => {
    const rejects = unknownFields === 'reject';
    beforeAll(() => start(unknownFields));
    afterAll(() => app?.close());

    it('keeps a @Field without a rule, at any depth', async () => {
      const note = { title: 'Tea', text: 'Green', tags: [{ name: 'shop', colour: 'red' }] };
      expect(await add(note)).toEqual({ add: note });
      expect(await ask('{ search(term: "tea", exact: true) }')).toEqual({
        search: { term: 'tea', exact: true },
      });
    });

    it('applies the setting to what the schema has not checked', async () => {
      expect(await add({ settings: { theme: 'dark', admin: true } })).toEqual(
        rejects
          ? 'note.settings.admin is not a known field'
          : { add: { settings: { theme: 'dark' } } },
      );
      expect(await add({ packed: '{"name":"shop","admin":true}' })).toEqual(
        rejects ? 'note.packed.admin is not a known field' : { add: { packed: { name: 'shop' } } },
      );
    });

    it('applies the setting to the same class in a controller', async () => {
      const { body } = await request(url).post('/').send({ name: 'shop', admin: true });
      expect(body.message ?? body).toEqual(
        rejects ? 'admin is not a known field' : { name: 'shop' },
      );
    });

    it('reads an ID that is declared as a number', async () => {
      const move = (id, to) => ask(`{ move(id: ${id}, move: { to: ${to} }) }`);
      expect(await move('5', '"6"')).toEqual({ move: [5, 6] });
      expect(await move('"five"', '6')).toBe('id must be a number');
      expect(await move('5', '"six"')).toMatch(/^move\.to must /);
    });

    it('takes null for a nullable argument as it takes none', async () => {
      expect([await add(null), await add(undefined)]).toEqual([{ add: {} }, { add: {} }]);
    });

    it("follows each field resolver's own @Validation, not that of its query", async () => {
      const shelf = (field) =>
        ask(`{ shelf(term: "too long", exact: true) { ${field}(tag: { name: "too long" }) } }`);
      expect(await shelf('unchecked')).toEqual({ shelf: { unchecked: { name: 'too long' } } });
      expect(await shelf('checked')).toMatch(/^tag\.name must /);
    });
  });
});
