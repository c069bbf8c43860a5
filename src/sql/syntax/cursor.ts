import type { TableName } from '../names.js';
import { splitWords } from './words.js';
import type { Words } from './words.js';

/** The words are not what the grammar here expects. */
class NotRead extends Error {}

/** Reads words from left to right, and throws where they are not as expected. */
export class Cursor {
  private at = 0;

  constructor(private readonly words: Words) {}

  get isDone(): boolean {
    return this.at >= this.words.length;
  }

  peek(offset = 0): string {
    return this.words[this.at + offset]?.key ?? '';
  }

  /** Moves past the first of these phrases that comes next, and gives it. */
  take(...phrases: string[]): string | null {
    for (const phrase of phrases) {
      const keys = phrase.split(' ');
      if (keys.some((key, offset) => this.peek(offset) !== key)) continue;
      this.at += keys.length;
      return phrase;
    }
    return null;
  }

  has(...phrases: string[]): boolean {
    return this.take(...phrases) !== null;
  }

  need(...phrases: string[]): string {
    return this.take(...phrases) ?? this.fail();
  }

  /** One word, or one pair of brackets with all that is in it. */
  next(): Words {
    const start = this.at;
    let depth = 0;
    do {
      if (this.isDone) this.fail();
      depth += Number(this.peek() === '(') - Number(this.peek() === ')');
      this.at++;
    } while (depth > 0);
    return this.words.slice(start, this.at);
  }

  name(): string {
    return this.words[this.at++]?.name ?? this.fail();
  }

  table(): TableName {
    const first = this.name();
    const table = this.has('.') ? { schema: first, name: this.name() } : { schema: null, name: first };
    return this.peek() === '.' ? this.fail() : table;
  }

  /** What is in the brackets that come next. */
  group(): Words {
    return this.peek() === '(' ? this.next().slice(1, -1) : this.fail();
  }

  names(): string[] {
    return splitWords(this.group()).map((part) => new Cursor(part).name());
  }

  /** Up to a word outside brackets that `stops` matches, with the two words after it, or to the end. */
  until(stops: RegExp | null = null): Words {
    const start = this.at;
    while (!this.isDone) {
      const isAfterDistinct = this.at > start && this.peek(-1) === 'DISTINCT';
      if (!isAfterDistinct && stops?.test(`${this.peek()} ${this.peek(1)} ${this.peek(2)} `)) break;
      this.next();
    }
    return this.words.slice(start, this.at);
  }

  end(): void {
    if (!this.isDone) this.fail();
  }

  fail(): never {
    throw new NotRead();
  }
}

/** Null where the words are not as `read` expects. */
export function attempt<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (error instanceof NotRead) return null;
    throw error;
  }
}
