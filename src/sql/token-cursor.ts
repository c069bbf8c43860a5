import type { TableName } from './names.js';
import type { Token } from './tokens.js';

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

  /** The tables that the tokens up to `end` take rows from or point at. */
  protected tablesBefore(end: number, hasUsing: boolean): TableName[] {
    const start = this.at;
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
