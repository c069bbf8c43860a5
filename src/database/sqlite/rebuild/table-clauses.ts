/** A SQLite table as the columns and constraints of its CREATE TABLE. */
import { clausesOf } from '../../../sql/clauses.js';
import { sqlCode } from '../../../sql/code.js';
import { tokensOf } from '../../../sql/tokens.js';
import type { Token } from '../../../sql/tokens.js';

export interface Clause {
  readonly kind: 'column' | 'constraint';
  /** Null for a constraint with none. */
  readonly name: string | null;
  readonly text: string;
  /** What follows the name. */
  readonly tokens: readonly Token[];
}

export interface TableClauses {
  readonly head: string;
  readonly clauses: readonly Clause[];
  readonly options: string;
}

export const tokensIn = (sql: string): Token[] => tokensOf(sql, 'Sqlite');

export const hasWord = ({ tokens }: Clause, ...words: string[]): boolean =>
  tokens.some(({ word }) => words.includes(word));

export const namesIn = (tokens: readonly Token[]): string[] =>
  tokens.flatMap(({ value, isLiteral }) => (isLiteral ? [] : value.toLowerCase()));

function clauseOf(text: string): Clause {
  const tokens = tokensIn(text);
  const first = tokens[0]?.word ?? '';
  if (first === 'CONSTRAINT')
    return { kind: 'constraint', name: tokens[1]?.value ?? null, text, tokens: tokens.slice(2) };
  return /^(PRIMARY|UNIQUE|CHECK|FOREIGN)$/.test(first)
    ? { kind: 'constraint', name: null, text, tokens }
    : { kind: 'column', name: tokens[0]?.value ?? '', text, tokens: tokens.slice(1) };
}

export function readTable(sql: string): TableClauses {
  const { head, clauses, options } = clausesOf(sql, 'Sqlite');
  return { head, clauses: clauses.map(clauseOf), options: options.replace(/;\s*$/, '') };
}

/** SQL with no comment at its end, which would swallow what comes next. */
export const withoutLastComment = (sql: string): string =>
  sql.slice(0, sqlCode(sql, 'Sqlite').trimEnd().length);

export function writeTable({ head, clauses, options }: TableClauses): string {
  const lines = clauses.map(({ text }) => `    ${withoutLastComment(text)}`);
  return `${head} (\n${lines.join(',\n')}\n)${options && ` ${withoutLastComment(options)}`};\n`;
}

/** The names that a clause or an index uses of its own table: not those that a foreign key points at. */
export function ownNamesIn(tokens: readonly Token[]): string[] {
  const end = tokens.findIndex(({ word }) => word === 'REFERENCES');
  const own = end < 0 ? tokens : tokens.slice(0, end);
  const start = own.findIndex(({ word }) => word === '(');
  return start < 0 ? [] : namesIn(own.slice(start));
}

export const isGenerated = ({ tokens }: Clause): boolean =>
  tokens.some(({ word }, at) => word === 'AS' && tokens[at + 1]?.word === '(');

export function madeOptional(column: Clause): Clause {
  const found = /\s+NOT\s+NULL\b(?![^(]*\))/i.exec(sqlCode(column.text, 'Sqlite'));
  return found
    ? clauseOf(column.text.slice(0, found.index) + column.text.slice(found.index + found[0].length))
    : column;
}
