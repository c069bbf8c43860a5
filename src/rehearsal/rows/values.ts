/** The values that a column is offered, as SQL literals. */
import { unique } from '../../base/collections.js';
import type { ColumnShape, Filling, Rule } from '../../database/table-shape.js';
import { textIn } from '../../sql/names.js';
import type { Provider } from '../../sql/providers.js';

export interface Spelling {
  readonly provider: Provider;
  readonly bytes: Filling['bytes'];
}

export const NULL = 'NULL';

const NUMBER = /^-?\d+(\.\d+)?$/;
const DATE = /^\d{4}-\d\d-\d\d/;
const DAY = 86_400_000;

/** Short, so that a column can be narrowed, and with both cases and a space, so that SQL on text leaves a mark. */
function wordOf(n: number, size = Infinity): string {
  const digits = n.toString(36).padStart(3, '0');
  return size >= 6 ? `Ax ${digits}` : digits.slice(-size);
}

/** Value number `n` of the column's type, as text. Numbers keep clear of the keys that seeds take, and fit 16 bits. */
function textAt({ kind, size, samples = [] }: ColumnShape, n: number): string {
  const whole = size !== undefined && size < 5 ? n % 10 ** size : 1000 + (n % 31_000);
  const moment = new Date(Date.UTC(2001, 0, 1) + (n % 7000) * DAY + (n % 86_400) * 1000).toISOString();
  switch (kind) {
    case 'text':
      return wordOf(n, size);
    case 'integer':
      return String(whole);
    case 'decimal':
      return `${whole}.25`;
    case 'boolean':
      return n % 2 === 0 ? 'TRUE' : 'FALSE';
    case 'date':
      return moment.slice(0, 10);
    case 'time':
      return moment.slice(11, 19);
    case 'timestamp':
      return moment.slice(0, 19).replace('T', ' ');
    case 'uuid':
      return `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`;
    case 'json':
      return `{"n": ${n}}`;
    case 'bytes':
      return n
        .toString(16)
        .padStart(8, '0')
        .slice(-2 * (size ?? 4));
    case 'other':
      return samples[n % samples.length] ?? '';
  }
}

function literalOf({ provider, bytes }: Spelling, { kind, isArray }: ColumnShape, text: string): string {
  if (isArray) return textIn(provider, `{${JSON.stringify(text)}}`);
  if (kind === 'bytes') return bytes(text);
  return /^(integer|decimal|boolean)$/.test(kind) ? text : textIn(provider, text);
}

export const valueAt = (spelling: Spelling, column: ColumnShape, n: number): string =>
  literalOf(spelling, column, textAt(column, n));

/** Those of `texts` that the column can hold. */
export function valuesAmong(spelling: Spelling, column: ColumnShape, texts: readonly string[]): string[] {
  const { kind, size = Infinity, samples = [] } = column;
  const fits = (text: string): boolean => {
    if (kind === 'text') return text.length <= size && !text.includes('\0');
    if (kind === 'integer') return /^-?\d+$/.test(text);
    if (kind === 'decimal') return NUMBER.test(text);
    if (kind === 'uuid') return /^[\da-f-]{36}$/i.test(text);
    return kind === 'date' || kind === 'timestamp' ? DATE.test(text) : samples.includes(text);
  };
  return texts.filter(fits).map((text) => literalOf(spelling, column, text));
}

/** Texts near the constants in a rule, and of the forms that rules often ask for. `n` keeps rows apart. */
function guessesFor({ sql }: Rule, n: number): string[] {
  const quoted = [...sql.matchAll(/'((?:[^']|'')*)'/g)].map(([, text = '']) => text.replaceAll("''", "'"));
  const numbers = unique(sql.match(/(?<![\w.])-?\d+(\.\d+)?/g) ?? []).map(Number);
  const letters = n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'.charAt(Number(digit)));
  const turned = <T>(items: T[]): T[] => [
    ...items.slice(n % items.length),
    ...items.slice(0, n % items.length),
  ];
  return [
    ...turned(quoted).map((text) => text.replaceAll('%', letters)),
    ...numbers.flatMap((number) => [number + 1 + (n % 20), number + 1, number, number - 1].map(String)),
    ...[`${letters}@example.com`, `{"n": ${n}}`, letters, letters.toUpperCase(), String(n), '0.5'],
    ...numbers
      .filter((length) => Number.isInteger(length) && length > 0 && length < 300)
      .flatMap((length) => [length, length + 1])
      .flatMap((length) =>
        [
          letters.padStart(length, 'a'),
          letters.toUpperCase().padStart(length, 'A'),
          String(n).padStart(length, '1'),
        ].map((text) => text.slice(-length)),
      ),
  ];
}

/** What else to try, once the database has refused value `n`. `rules` are those that name the column. */
export function otherValues(
  spelling: Spelling,
  column: ColumnShape,
  n: number,
  rules: readonly Rule[],
): string[] {
  return [
    // Far below and far above, for a rule that compares two columns.
    ...[n, n % 32, 6900 + (n % 32), n + 1].map((other) => valueAt(spelling, column, other)),
    ...valuesAmong(
      spelling,
      column,
      rules.flatMap((rule) => guessesFor(rule, n)),
    ),
    ...(column.isNullable ? [NULL] : []),
  ];
}
