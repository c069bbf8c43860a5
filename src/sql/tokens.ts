import { lexemesOf } from './code.js';
import type { Provider } from './providers.js';

export interface Token {
  /** A keyword in upper case, a sign, or `?`. */
  readonly word: string;
  readonly value: string;
  readonly isLiteral: boolean;
}

export function tokensOf(sql: string, provider: Provider | null): Token[] {
  return lexemesOf(sql, provider).flatMap(({ text, isComment }): Token[] => {
    if (isComment) return [];
    const quote = /^(\$\w*\$|[eE]?'|["`[])./s.exec(text)?.[1];
    if (quote === undefined) return [{ word: text.toUpperCase(), value: text, isLiteral: false }];
    const value = text.slice(quote.length, quote.startsWith('$') ? -quote.length : -1);
    const [isText, last] = [quote.endsWith("'"), text.slice(-1)];
    return [
      {
        word: '?',
        value: quote.startsWith('$') ? value : value.replaceAll(last + last, last),
        isLiteral: isText || quote.startsWith('$'),
      },
    ];
  });
}

/** One text for all the ways to space, quote and case the same SQL. */
export const spellingOf = (tokens: readonly Token[]): string =>
  tokens
    .filter(({ word }) => word !== ';')
    .map(({ value, isLiteral }) => (isLiteral ? JSON.stringify(value) : value.toLowerCase()))
    .join(' ');

/** Whether SQL, or any other code, has this name as a word of its own. */
export function mentions(text: string, name: string): boolean {
  const word = name.replace(/[^\p{L}\p{N}_]/gu, (sign) => `\\u{${(sign.codePointAt(0) ?? 0).toString(16)}}`);
  return new RegExp(String.raw`(?:^|[^\p{L}\p{N}_]|\\[nt])${word}(?![\p{L}\p{N}_])`, 'iu').test(text);
}
