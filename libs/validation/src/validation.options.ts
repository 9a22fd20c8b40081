import { OptionChecker, optionsToken, withDefaults } from '#internal';
import type { MessageProvider } from './messages/message-provider.js';
import type { Violation } from './violations.js';

/** The options of `ValidationModule`. */
export interface ValidationModuleOptions {
  /**
   * The language of the messages, or a provider of your own. `'nest'` gives the messages of Nest's
   * `ValidationPipe`, for clients that know those. Default: `'en'`.
   */
  messages?: 'en' | 'es' | 'nest' | MessageProvider;
  /** Follows the request's `Accept-Language`, with `messages` as the fallback. Default: false. */
  negotiate?: boolean;
  /**
   * What happens to a field that has no class-validator decorator: it is dropped, the input is
   * refused, or the handler gets it unchecked. Default: `'strip'`.
   */
  unknownFields?: 'strip' | 'reject' | 'keep';
  /** The HTTP status with which invalid input is refused, from 400 to 499. Default: 400. */
  status?: number;
  /**
   * Makes the error to throw for invalid input, or a promise of it, in place of the `AppError`.
   * That error decides the status. `violations` is never empty.
   */
  exceptionFactory?: (violations: Violation[]) => unknown;
}

/** The options of `@Validation`. */
export interface HandlerValidationOptions extends Pick<ValidationModuleOptions, 'unknownFields'> {
  /**
   * Applies only the rules that name one of these class-validator groups or have `always: true`.
   * Default: every rule applies.
   */
  groups?: readonly string[];
  /** Skips the rules of a field that was not sent, as a `PATCH` needs. Default: false. */
  partial?: boolean;
}

/** The module's options, with the defaults filled in. */
export type ValidationSettings = Required<Omit<ValidationModuleOptions, 'exceptionFactory'>> &
  Pick<ValidationModuleOptions, 'exceptionFactory'>;

export const VALIDATION_OPTIONS = optionsToken('ValidationModule');

const BUILT_IN_MESSAGES = ['en', 'es', 'nest'];
const UNKNOWN_FIELDS = ['strip', 'reject', 'keep'];
const DEFAULTS: ValidationSettings = {
  messages: 'en',
  negotiate: false,
  unknownFields: 'strip',
  status: 400,
  exceptionFactory: undefined,
};

/** Checks the module's options and fills in the defaults. `place` starts an error's message. */
export function toSettings(
  place: string,
  options: ValidationModuleOptions | undefined,
): ValidationSettings {
  const check = new OptionChecker(place).keys('options', options, Object.keys(DEFAULTS));
  const settings = withDefaults(DEFAULTS, options);
  const { messages } = settings;
  const languages: unknown = (messages as MessageProvider | null)?.languages;
  check
    .that(
      'messages',
      messages,
      typeof messages === 'string'
        ? BUILT_IN_MESSAGES.includes(messages)
        : typeof messages?.message === 'function',
      "'en', 'es', 'nest' or an object with a message method",
    )
    .that('messages.languages', languages, isListOfNames(languages), 'an array of language tags')
    .boolean('negotiate', settings.negotiate)
    .oneOf('unknownFields', settings.unknownFields, UNKNOWN_FIELDS)
    .integer('status', settings.status, { min: 400, max: 499 })
    .function('exceptionFactory', settings.exceptionFactory);
  return settings;
}

/** Checks the options of `@Validation`. The result lacks the `undefined` ones, so it can be spread. */
export function checkHandlerOptions(
  place: string,
  options: HandlerValidationOptions,
): HandlerValidationOptions {
  new OptionChecker(place)
    .required('options', options)
    .keys('options', options, ['groups', 'unknownFields', 'partial'])
    .that('groups', options.groups, isListOfNames(options.groups), 'an array of group names')
    .oneOf('unknownFields', options.unknownFields, UNKNOWN_FIELDS)
    .boolean('partial', options.partial);
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function isListOfNames(value: unknown): boolean {
  return Array.isArray(value) && value.every((name) => typeof name === 'string' && name !== '');
}
