import { dialectOf } from './providers.js';
import type { Provider } from './providers.js';

const COMMENTS = String.raw`--[^\n]*|/\*[^]*?\*/`;

/** Matches the comments, literals and quoted names of a provider's SQL. */
export function notCodePattern(provider: Provider | null): string {
  return `${COMMENTS}|${dialectOf(provider).quoted}`;
}

/** Each comment, literal, quoted name, word and sign, with its offset. */
export function lexemesOf(
  sql: string,
  provider: Provider | null,
): { text: string; index: number; isComment: boolean }[] {
  const { hasHashComments } = dialectOf(provider);
  const pattern = new RegExp(String.raw`${notCodePattern(provider)}|[\p{L}\p{N}_@#$]+|\S`, 'gu');
  return Array.from(sql.matchAll(pattern), ({ 0: text, index }) => ({
    text,
    index,
    isComment: /^(--|\/\*)/.test(text) || (hasHashComments && text.startsWith('#')),
  }));
}

/** Blanks comments, and fills literals and quoted names with `_`. Offsets and lines stay as they were. */
export function sqlCode(sql: string, provider: Provider): string {
  return sql.replace(new RegExp(notCodePattern(provider), 'g'), (token) =>
    token.replace(/[^\n]/g, /^(--|\/\*[^!]|#)/.test(token) ? ' ' : '_'),
  );
}

/** Cuts a script at each `GO` that has a line to itself. `GO 3` repeats its batch. */
export function batchesOf(sql: string, provider: Provider): string[] {
  const code = sqlCode(sql, provider);
  const batches: string[] = [];
  let start = 0;
  const add = (end: number, times: number): void => {
    if (/[^\s;]/.test(code.slice(start, end)))
      batches.push(...Array<string>(times).fill(sql.slice(start, end)));
  };
  for (const match of code.matchAll(/^[ \t]*GO(?:[ \t]+(\d{1,5}))?[ \t;]*\r?$/gim)) {
    add(match.index, Number(match[1] ?? 1));
    start = match.index + match[0].length;
  }
  add(sql.length, 1);
  return batches;
}

/** Why a script cannot run inside one transaction of ours, or null when it can. */
export function whyNoTransaction(sql: string, provider: Provider): string | null {
  const code = sqlCode(sql, provider);
  const starts = (statement: string): boolean =>
    new RegExp(String.raw`(^|;)\s*(${statement})`, 'im').test(code);
  if (starts(String.raw`BEGIN\s*;|(BEGIN|START)\s+(TRAN|WORK|DEFERRED|IMMEDIATE|EXCLUSIVE)|COMMIT\b`))
    return 'it has transactions of its own';
  const { commitsAtSchemaChange, title } = dialectOf(provider);
  if (commitsAtSchemaChange && starts(String.raw`(CREATE|ALTER|DROP|RENAME|TRUNCATE|LOCK)\b(?!\s+TEMPORARY)`))
    return `${title} commits at each schema statement`;
  if (
    starts(
      String.raw`VACUUM\b|PRAGMA\s+foreign_keys|(CREATE|ALTER)\s+DATABASE\b|[^;]*\bINDEX\s+CONCURRENTLY\b`,
    )
  )
    return 'one of its statements cannot run in one';
  return null;
}
