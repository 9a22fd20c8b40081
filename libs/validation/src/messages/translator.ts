import Negotiator from 'negotiator';
import type { LogSink } from 'nest-keel/context';
import { acceptLanguage } from '../request.js';
import type { ValidationSettings } from '../validation.options.js';
import { EN } from './en.js';
import { ES } from './es.js';
import type { MessageProvider } from './message-provider.js';

interface Subject {
  field: string;
  rule: string;
  params: readonly unknown[];
  language: string;
}

export function hasMessage(rule: string): rule is keyof typeof EN {
  return Object.hasOwn(EN, rule);
}

/** Chooses the language and the words of a violation. */
export class Translator {
  private readonly provider: MessageProvider | undefined;
  private readonly fallback: string;
  private readonly offered: string[] | undefined;

  constructor(
    { messages, negotiate }: ValidationSettings,
    private readonly sink: LogSink,
  ) {
    this.provider = typeof messages === 'string' ? undefined : messages;
    const own = typeof messages === 'string' ? [messages] : (messages.languages ?? []);
    this.fallback = own[0] ?? 'en';
    this.offered = negotiate ? [...new Set([...own, 'en', 'es'])] : undefined;
  }

  /** The language for the request being served. */
  language(): string {
    const header = this.offered && acceptLanguage();
    if (!header) return this.fallback;
    const negotiator = new Negotiator({ headers: { 'accept-language': header } });
    return negotiator.language(this.offered) ?? this.fallback;
  }

  /** `custom` gives the default message of a rule that is not built in. */
  message(subject: Subject, custom?: () => string): string {
    const provided = this.provided(subject) || custom?.();
    if (provided) return provided;
    const { field, rule, params, language } = subject;
    const catalogue = /^es(-|$)/i.test(language) ? ES : EN;
    const phrase = catalogue[!custom && hasMessage(rule) ? rule : 'isValid'];
    return `${field} ${typeof phrase === 'string' ? phrase : phrase(...params)}`;
  }

  private provided({ field, rule, params, language }: Subject): string | undefined {
    try {
      const message = this.provider?.message(field, rule, params, language);
      return typeof message === 'string' ? message : undefined;
    } catch (error) {
      this.sink.error('The message provider threw', error, { rule, language });
      return undefined;
    }
  }
}
