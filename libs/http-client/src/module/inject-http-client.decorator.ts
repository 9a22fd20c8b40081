import { Inject } from '@nestjs/common';
import { OptionChecker } from '#internal';

/** The injection token of the client registered under `name`, for factories and test overrides. */
export function httpClientToken(name: string): string {
  new OptionChecker('HttpClientModule').required('name', name).string('name', name);
  return `HttpClient(${name})`;
}

/** Injects the client that `HttpClientModule` registered under `name`. */
export function InjectHttpClient(name: string): PropertyDecorator & ParameterDecorator {
  return Inject(httpClientToken(name));
}
