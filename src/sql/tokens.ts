import { notCodePattern } from './code.js';
import type { TableName } from './names.js';
import { dialectOf } from './providers.js';
import type { Provider } from './providers.js';

export interface Token {
  /** A keyword in upper case, a sign, or `?`. */
  readonly word: string;
  readonly value: string;
  readonly isLiteral: boolean;
}

export function tokensOf(sql: string, provider: Provider | null): Token[] {
  const pattern = new RegExp(String.raw`${notCodePattern(provider)}|[\p{L}\p{N}_@#$]+|\S`, 'gu');
  return [...sql.matchAll(pattern)].flatMap(([text]): Token[] => {
    if (/^(--|\/\*)/.test(text) || (dialectOf(provider).hasHashComments && text.startsWith('#'))) return [];
    const quote = /^(\$\w*\$|[eE]?'|["`[])./s.exec(text)?.[1];
    if (quote === undefined) return [{ word: text.toUpperCase(), value: text, isLiteral: false }];
    const value = text.slice(quote.length, quote.startsWith('$') ? -quote.length : -1);
    const isText = quote.endsWith("'");
    return [
      {
        word: '?',
        value: isText ? value.replaceAll("''", "'") : value,
        isLiteral: isText || quote.startsWith('$'),
      },
    ];
  });
}

/** Whether SQL, or any other code, has this name as a word of its own. */
export function mentions(text: string, name: string): boolean {
  const word = name.replace(/[^\p{L}\p{N}_]/gu, (sign) => `\\u{${(sign.codePointAt(0) ?? 0).toString(16)}}`);
  return new RegExp(String.raw`(?:^|[^\p{L}\p{N}_]|\\[nt])${word}(?![\p{L}\p{N}_])`, 'iu').test(text);
}

/** A place in a list of tokens. */
export class TokenCursor {
  protected at = 0;

  constructor(protected readonly tokens: readonly Token[]) {}

  protected peek(offset = 0): string {
    return this.tokens[this.at + offset]?.word ?? ';';
  }

  /** Moves past any of these words, and says whether there was one. */
  protected skip(...words: string[]): boolean {
    const start = this.at;
    while (this.at < this.tokens.length && words.includes(this.peek())) this.at++;
    return this.at > start;
  }

  protected name(): TableName {
    this.skip('IF', 'NOT', 'EXISTS', 'ONLY', 'CONCURRENTLY');
    const parts = [this.tokens[this.at++]?.value ?? ''];
    while (this.skip('.')) parts.push(this.tokens[this.at++]?.value ?? '');
    return { schema: parts.at(-2) ?? null, name: parts.at(-1) ?? '' };
  }

  /** The place of the next token outside brackets that `stops`, or of the statement's end. */
  protected seek(stops: (word: string) => boolean = () => false): number {
    let depth = 0;
    for (let at = this.at; at < this.tokens.length; at++) {
      const word = this.tokens[at]?.word ?? '';
      if (word === ';' || (depth === 0 && stops(word))) return at;
      depth += Number(word === '(') - Number(word === ')');
    }
    return this.tokens.length;
  }

  protected wordsBetween(from: number, to: number): string {
    return this.tokens
      .slice(from, to)
      .map(({ word }) => word)
      .join(' ');
  }

  /** The tables that the rest of the statement takes rows from or points at. */
  protected tablesAhead(hasUsing: boolean): TableName[] {
    const [start, end] = [this.at, this.seek()];
    const tables: TableName[] = [];
    while (this.at < end) {
      const [before, word] = [this.peek(-1), this.peek()];
      this.at++;
      if (!(/^(FROM|JOIN|REFERENCES)$/.test(word) || (hasUsing && word === 'USING')) || before === 'DISTINCT')
        continue;
      do {
        if (this.at >= end || this.peek() === '(' || this.tokens[this.at]?.isLiteral) break;
        const table = this.name();
        // With brackets after it, a source of rows is a function.
        if (word === 'REFERENCES' || this.peek() !== '(') tables.push(table);
        this.skip('AS');
        if (this.peek(1) === ',' && this.peek() !== ')') this.at++;
      } while (word === 'FROM' && this.skip(','));
    }
    this.at = start;
    return tables;
  }
}
