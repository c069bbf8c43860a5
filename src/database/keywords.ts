import { parseConnectionString } from '../base/connection-string.js';
import { EfcoreError } from '../base/errors.js';

/** The message never quotes the string, which may hold a password. */
export function badConnection(cause: string): EfcoreError {
  return new EfcoreError(
    'bad-connection',
    `The connection string ${cause}.`,
    'Write it as .NET does: Keyword=value;Keyword=value',
  );
}

const plain = (keyword: string): string => keyword.toLowerCase().replace(/[\s_-]/g, '');

/** A connection string's values by keyword, in any case and spacing. Of a keyword and its aliases the last wins. */
export class Keywords {
  private readonly parts: readonly (readonly [string, string])[];

  constructor(connection: string) {
    if (/^\s*[\w+]+:\/\//.test(connection)) throw badConnection('is a URL, which .NET providers do not take');
    this.parts = parseConnectionString(connection).map(({ key, value }) => [plain(key), value]);
    if (this.parts.length === 0) throw badConnection('has no Keyword=value pairs');
  }

  get(...aliases: string[]): string | undefined {
    const wanted = aliases.map(plain);
    return this.parts.findLast(([key]) => wanted.includes(key))?.[1] || undefined;
  }

  required(name: string, ...aliases: string[]): string {
    const value = this.get(name, ...aliases);
    if (value === undefined) throw badConnection(`has no ${name}`);
    return value;
  }

  flag(...aliases: string[]): boolean {
    return /^(true|yes|sspi)$/i.test(this.get(...aliases) ?? '');
  }

  /** An enum's value, in lower case with no separators. */
  choice(...aliases: string[]): string | undefined {
    const value = this.get(...aliases);
    return value && plain(value);
  }
}

export function portOf(text: string | undefined, fallback: number): number {
  if (text === undefined) return fallback;
  if (/^\d{1,5}$/.test(text.trim()) && Number(text) < 65536) return Number(text);
  throw badConnection('has a port that is no number from 0 to 65535');
}

/** From seconds. With 0, .NET waits for ever. */
export function timeoutOf(text: string | undefined, fallbackMs: number): number {
  if (text === undefined) return fallbackMs;
  if (!/^\d+$/.test(text.trim())) throw badConnection('has a timeout that is no number of seconds');
  return Math.min(Number(text) * 1000 || Infinity, 2 ** 31 - 1);
}
