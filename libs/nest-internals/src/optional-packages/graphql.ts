// The key is spelt out, because @nestjs/graphql need not be installed. For the same reason nothing
// can be checked at boot: the spec compares with the real decorators.

/** Whether `type` has `@InputType`, `@ArgsType` or another class decorator of `@nestjs/graphql`. */
export function isGraphqlType(type: object): boolean {
  return Reflect.hasMetadata('graphql:class_type', type);
}
