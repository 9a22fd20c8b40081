import type { OpenAPIObject } from '@nestjs/swagger';

// Not every supported version of @nestjs/swagger exports the parts of a document by name.

type Components = NonNullable<OpenAPIObject['components']>;
type Inline<T> = Exclude<T, { $ref: string } | undefined>;

export type Operation = NonNullable<OpenAPIObject['paths'][string]['get']>;
export type Schema = Inline<NonNullable<Components['schemas']>[string]>;
export type SecurityScheme = Inline<NonNullable<Components['securitySchemes']>[string]>;
/** The ways to authenticate, of which any one is enough. An empty object stands for "none". */
export type Security = NonNullable<OpenAPIObject['security']>;
