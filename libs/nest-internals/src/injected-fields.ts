import { Inject, type InjectionToken, Optional } from '@nestjs/common';
import {
  OPTIONAL_PROPERTY_DEPS_METADATA,
  PROPERTY_DEPS_METADATA,
} from '@nestjs/common/constants.js';
import { missingInternal } from '#internal';

/** A field that is marked with `@Inject`. */
export interface InjectedField {
  readonly key: string | symbol;
  /** The argument of `@Inject`. Without one it is the field's class, if the compiler recorded it. */
  readonly token: InjectionToken | undefined;
  /** Whether the field is also marked with `@Optional`. */
  readonly optional: boolean;
}

/** The fields of a class that are marked with `@Inject`, inherited ones included. */
export function injectedFieldsOf(type: object): InjectedField[] {
  const fields = Reflect.getMetadata(PROPERTY_DEPS_METADATA, type) as
    { key: string | symbol; type: InjectionToken | undefined }[] | undefined;
  const optionalKeys = Reflect.getMetadata(OPTIONAL_PROPERTY_DEPS_METADATA, type) as
    unknown[] | undefined;
  return (fields ?? []).map(({ key, type: token }) => ({
    key,
    token,
    optional: optionalKeys?.includes(key) ?? false,
  }));
}

class Probe {
  @Optional() @Inject('token') field: unknown;
}

const [probed] = injectedFieldsOf(Probe);
if (probed?.key !== 'field' || probed.token !== 'token' || !probed.optional) {
  throw missingInternal('@nestjs/common', 'the metadata that @Inject and @Optional put on a class');
}
