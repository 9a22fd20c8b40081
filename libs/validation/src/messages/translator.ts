import Negotiator from 'negotiator';
import type { LogSink } from 'nest-keel/context';
import type { RuleFailure } from '#dto';
import { acceptLanguage } from '../request.js';
import type { ValidationSettings } from '../validation.options.js';
import type { Violation } from '../violations.js';
import { EN } from './en.js';
import { ES } from './es.js';
import type { MessageProvider } from './message-provider.js';
import { nestMessageOf } from './nest.js';

/** What a `MessageProvider` is told of one violation. */
interface MessageRequest {
  field: string;
  rule: string;
  params: readonly unknown[];
  language: string;
}

function hasMessage(rule: string): rule is keyof typeof EN {
  return Object.hasOwn(EN, rule);
}

/** Chooses the language and the words of a violation. */
export class Translator {
  private readonly provider: MessageProvider | undefined;
  private readonly defaultLanguage: string;
  /** The languages that `Accept-Language` may choose from; `undefined` without `negotiate`. */
  private readonly offered: string[] | undefined;
  /** Whether the English messages are those of Nest's `ValidationPipe`. */
  readonly isNestStyle: boolean;

  constructor(
    { messages, negotiate }: ValidationSettings,
    private readonly sink: LogSink,
  ) {
    this.provider = typeof messages === 'string' ? undefined : messages;
    this.isNestStyle = messages === 'nest';
    const preferred = this.provider?.languages ?? [messages === 'es' ? 'es' : 'en'];
    this.defaultLanguage = preferred[0] ?? 'en';
    this.offered = negotiate ? [...new Set([...preferred, 'en', 'es'])] : undefined;
  }

  /** Puts `failures` into words. `root` is the start of their paths, as in `@Body('root')`. */
  violationsOf(failures: readonly RuleFailure[], root = ''): Violation[] {
    const language = this.language();
    const asNest = this.isNestStyle && language === 'en';
    return failures.map((failure) => {
      const { field, rule, params, wording } = failure;
      const message =
        (asNest && nestMessageOf(failure, root)) ||
        wording.written?.() ||
        this.message({ field, rule, params, language }, wording.custom);
      return { field, rule, message };
    });
  }

  /** The language for the request being served. */
  private language(): string {
    const header = this.offered && acceptLanguage();
    if (!header) return this.defaultLanguage;
    const negotiator = new Negotiator({ headers: { 'accept-language': header } });
    return negotiator.language(this.offered) ?? this.defaultLanguage;
  }

  /** `custom` gives the default message of a rule that is not built in. */
  private message(request: MessageRequest, custom?: () => string): string {
    const provided = this.provided(request) || custom?.();
    if (provided) return provided;
    const { field, rule, params, language } = request;
    const catalogue = /^es(-|$)/i.test(language) ? ES : EN;
    const phrase = catalogue[!custom && hasMessage(rule) ? rule : 'isValid'];
    return `${field} ${typeof phrase === 'string' ? phrase : phrase(...params)}`;
  }

  private provided({ field, rule, params, language }: MessageRequest): string | undefined {
    try {
      const message = this.provider?.message(field, rule, params, language);
      return typeof message === 'string' ? message : undefined;
    } catch (error) {
      this.sink.error('The message provider threw', error, { rule, language });
      return undefined;
    }
  }
}
