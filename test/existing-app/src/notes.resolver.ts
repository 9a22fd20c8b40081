import {
  Args,
  Field,
  InputType,
  Int,
  Mutation,
  ObjectType,
  Query,
  Resolver,
} from '@nestjs/graphql';
import { MaxLength } from 'class-validator';
import { NotesService } from './notes.service.js';

@ObjectType()
class Note {
  @Field(() => Int) id: number;
  @Field() title: string;
  @Field({ nullable: true }) colour?: string;
}

@InputType()
class NewNote {
  @Field() @MaxLength(20) title: string;
  @Field({ nullable: true }) colour?: string;
}

@Resolver(() => Note)
export class NotesResolver {
  constructor(private readonly notes: NotesService) {}

  @Query(() => Note)
  note(@Args('id', { type: () => Int }) id: number) {
    return this.notes.find(id);
  }

  @Mutation(() => Note)
  addNote(@Args('input') input: NewNote) {
    return this.notes.create(input);
  }
}
