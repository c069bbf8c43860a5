/** The ways of quoting that dialects are made of. */

/** Sources of patterns: literals and names in the standard's quotes, and names in the two other kinds. */
export const STANDARD_QUOTES = String.raw`'(?:[^']|'')*'|"(?:[^"]|"")*"`;
export const BACKTICKS = '`[^`]*`';
export const BRACKETS = String.raw`\[(?:[^\]]|\]\])*\]`;

export const withEscapedLineEnds = (literal: string): string =>
  literal.replaceAll('\r', '\\r').replaceAll('\n', '\\n');

export function quoteName(name: string, open = '"', close = open): string {
  return open + name.replaceAll(close, close + close) + close;
}

export function quoteText(text: string): string {
  return quoteName(text, "'");
}
