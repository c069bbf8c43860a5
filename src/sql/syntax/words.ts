/** SQL as words that can be changed and put together again. */
import { lexemesOf } from '../code.js';
import { dialectOf } from '../providers.js';
import type { Provider } from '../providers.js';

export interface Word {
  readonly text: string;
  /** A bare word in upper case, a sign, `'` for a literal, or `"` for a quoted name. */
  readonly key: string;
  /** What it names, where it could be a name. */
  readonly name: string | null;
  /** The white space or comment before it, as one space or one line end. */
  readonly gap: '' | ' ' | '\n';
}

export type Words = readonly Word[];

export interface Spelling {
  readonly provider: Provider;
  /** A name with no quotes stands for its lower case. */
  readonly lowersNames: boolean;
}

function wordOf(text: string, gap: Word['gap'], { provider, lowersNames }: Spelling): Word {
  const isText = text.startsWith('"') && dialectOf(provider).hasHashComments;
  if (isText || /^(\w*'|\$\w*\$)./s.test(text)) return { text, key: "'", name: null, gap };
  if (/^["`[]./s.test(text)) {
    const close = text.slice(-1);
    return { text, key: '"', name: text.slice(1, -1).replaceAll(close + close, close), gap };
  }
  const name = lowersNames ? text.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : text;
  return { text, key: text.toUpperCase(), name: /^[\p{L}_#]/u.test(text) ? name : null, gap };
}

export function wordsOf(sql: string, spelling: Spelling): Word[] {
  const { hasHashComments } = dialectOf(spelling.provider);
  const words: Word[] = [];
  let end = 0;
  for (const { text, index, isComment } of lexemesOf(sql, spelling.provider)) {
    // MySQL runs what is in such a comment.
    const hidden = hasHashComments ? /^\/\*M?!\d*(.*)\*\/$/s.exec(text)?.[1] : undefined;
    if (hidden !== undefined) words.push(...wordsOf(` ${hidden}`, spelling));
    if (isComment) continue;
    const gap = index === end ? '' : sql.slice(end, index).includes('\n') ? '\n' : ' ';
    const before = gap === '' ? words.at(-1) : undefined;
    const isRest =
      before !== undefined &&
      ((/^['"`]/.test(text) && before.text.endsWith(text.charAt(0))) ||
        (text.startsWith("'") && /^([NXB]|_\w+)$/.test(before.key)));
    if (isRest) words[words.length - 1] = wordOf(before.text + text, before.gap, spelling);
    else words.push(wordOf(text, gap, spelling));
    end = index + text.length;
  }
  return words;
}

export const sqlOfWords = (words: Words): string =>
  words.map(({ text, gap }, at) => (at > 0 && gap !== '' ? ` ${text}` : text)).join('');

/** For matching by pattern. */
export const keysOf = (words: Words): string => words.map(({ key }) => key).join(' ');

/** Whether the words are one value that is written out, and not NULL. */
export const isLiteral = (words: Words): boolean =>
  /^(\w+ )?'$|^(- )?\d[\w. ]*$|^(TRUE|FALSE)$/.test(keysOf(words));

/** The text of a plain literal. */
export const valueOf = ({ text }: Word): string =>
  text
    .replace(/^\w*['"]/, '')
    .slice(0, -1)
    .replaceAll("''", "'");

/** Cuts outside brackets, before each word that `starts` a part. */
export function cutWords(words: Words, starts: (word: Word, at: number) => boolean): Words[] {
  const parts: Word[][] = [[]];
  let depth = 0;
  words.forEach((word, at) => {
    if (depth === 0 && starts(word, at)) parts.push([]);
    parts.at(-1)?.push(word);
    depth += Number(word.key === '(' || word.key === '[') - Number(word.key === ')' || word.key === ']');
  });
  return parts;
}

export const splitWords = (words: Words, sign = ','): Words[] =>
  cutWords(words, ({ key }) => key === sign).map((part, at) => (at === 0 ? part : part.slice(1)));

/** Without the brackets around the whole. */
export function unwrapped(words: Words): Words {
  const isWrapped = words[0]?.key === '(' && cutWords(words, () => true).length === 2;
  return isWrapped && words[1]?.key !== 'SELECT' ? unwrapped(words.slice(1, -1)) : words;
}

/** The column, where the words are no more than one, with or without its table. */
export function columnIn(words: Words): string | null {
  const bare = unwrapped(words);
  const last = bare.at(-1);
  const isValue = /^(NULL|TRUE|FALSE|DEFAULT|CURRENT_\w+)$/.test(last?.key ?? '');
  return !isValue && (bare.length === 1 || (bare.length === 3 && bare[1]?.key === '.'))
    ? (last?.name ?? null)
    : null;
}
