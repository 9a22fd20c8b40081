import { types } from 'node:util';
import { badInput, entriesOf, isScalar } from './bad-input.js';
import type { HttpQuery } from '../request.options.js';

const ABSOLUTE = /^\s*[a-z][a-z\d+.-]*:\/\//i;
// The URL parser silently drops these, which would address another resource.
const DROPPED = /[\t\n\r]/;

/** An http or https URL, or `undefined`. */
export function parseHttpUrl(text: string, base?: URL): URL | undefined {
  try {
    const url = new URL(text, base);
    return url.protocol === 'http:' || url.protocol === 'https:' ? url : undefined;
  } catch {
    return undefined;
  }
}

/** Turns the paths of one client into URLs. */
export class UrlResolver {
  private readonly base: URL | undefined;
  private readonly basePath: string = '/';
  private readonly prefix: string = '';

  constructor(
    private readonly place: string,
    baseUrl: string | URL | undefined,
  ) {
    if (baseUrl === undefined) return;
    this.base = this.absolute('baseUrl', String(baseUrl));
    this.basePath = this.base.pathname.replace(/\/?$/, '/');
    this.prefix = new URL('/', this.base).href + this.basePath.slice(1);
  }

  resolve(path: string | URL, query: HttpQuery | undefined): URL {
    const text = path instanceof URL ? path.href : path;
    if (typeof text !== 'string') badInput(this.place, 'the path must be a string or a URL');
    if (DROPPED.test(text.trim())) badInput(this.place, 'the path holds a tab or a line break');
    const url = this.base
      ? this.within(this.base, text)
      : this.absolute('without a baseUrl, the path', text);
    if (query !== undefined) url.search = joinQueries(url.search.slice(1), this.encode(query));
    return url;
  }

  private absolute(option: string, text: string): URL {
    return (
      (ABSOLUTE.test(text) ? parseHttpUrl(text) : undefined) ??
      badInput(this.place, `${option} must be a URL that starts with http:// or https://`)
    );
  }

  private within(base: URL, text: string): URL {
    if (ABSOLUTE.test(text)) {
      const url = this.absolute('an absolute path', text);
      if (url.origin !== base.origin) badInput(this.place, "the path leaves baseUrl's origin");
      if (!url.username && !url.password)
        [url.username, url.password] = [base.username, base.password];
      return url;
    }
    const isBase = text === '' || text[0] === '?';
    const url = isBase ? new URL(text, base) : new URL(this.prefix + text.replace(/^\/+/, ''));
    if (!isBase && !url.pathname.startsWith(this.basePath)) {
      badInput(this.place, `the path climbs out of baseUrl's path with ".."`);
    }
    if (base.search && text) url.search = joinQueries(base.search.slice(1), url.search.slice(1));
    return url;
  }

  private encode(query: HttpQuery): string {
    const params = new URLSearchParams();
    for (const [name, values] of entriesOf(this.place, 'query', query)) {
      for (const given of [values].flat()) {
        if (given === undefined || given === null) continue;
        const value = types.isDate(given) ? given.toJSON() : given;
        if (!isScalar(value)) {
          badInput(this.place, `query.${name} must be a string, number, boolean or date`);
        }
        params.append(name, String(value));
      }
    }
    // Not every server reads a plus sign as a space.
    return params.toString().replaceAll('+', '%20');
  }
}

function joinQueries(first: string, second: string): string {
  return first && second ? `${first}&${second}` : first || second;
}
