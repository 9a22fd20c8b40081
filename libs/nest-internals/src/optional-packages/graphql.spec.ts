import { ArgsType, InputType, PartialType } from '@nestjs/graphql';
import { isGraphqlType } from './graphql.js';

it("relies on the metadata key 'graphql:class_type' of @InputType and @ArgsType", () => {
  @InputType()
  class Input {}
  @ArgsType()
  class Arguments {}
  const types = [Input, Arguments, PartialType(Input), class Plain {}];
  expect(types.map(isGraphqlType)).toEqual([true, true, true, false]);
});
