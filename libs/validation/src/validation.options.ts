import { OptionChecker, optionsToken, withDefaults } from '#internal';
import type { MessageProvider } from './messages/message-provider.js';

/** The options of `ValidationModule`. */
export interface ValidationModuleOptions {
  /** The language of the messages, or a provider of your own. Default: `'en'`. */
  messages?: 'en' | 'es' | MessageProvider;
  /** Follows the request's `Accept-Language`, with `messages` as the fallback. Default: false. */
  negotiate?: boolean;
  /** What happens to a field that has no rule. Default: `'strip'`. */
  unknownFields?: 'strip' | 'reject';
}

export type ValidationSettings = Required<ValidationModuleOptions>;

export const VALIDATION_OPTIONS = optionsToken('ValidationModule');

const DEFAULTS: ValidationSettings = { messages: 'en', negotiate: false, unknownFields: 'strip' };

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
      messages === 'en' || messages === 'es' || typeof messages?.message === 'function',
      "'en', 'es' or an object with a message method",
    )
    .that(
      'messages.languages',
      languages,
      Array.isArray(languages) && languages.every((tag) => typeof tag === 'string' && tag !== ''),
      'an array of language tags',
    )
    .boolean('negotiate', settings.negotiate)
    .oneOf('unknownFields', settings.unknownFields, ['strip', 'reject']);
  return settings;
}
