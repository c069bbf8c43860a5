/** The statements with which EF Core copies a SQLite table into a new one. */
import { sameText } from '../../../base/text.js';
import { clausesOf } from '../../../sql/clauses.js';
import { sqlCode } from '../../../sql/code.js';
import { quoteName } from '../../../sql/quoting.js';
import { TEMPORARY } from '../../../sql/rebuild.js';
import { namesIn, readTable, tokensIn } from './table-clauses.js';
import type { TableClauses } from './table-clauses.js';

const CREATES_COPY = new RegExp(String.raw`^\s*CREATE TABLE "${TEMPORARY}((?:[^"]|"")+)" \(`);

export interface Copied {
  readonly column: string;
  /** The expression that gives its value, and the old table's column in that. */
  readonly value: string;
  readonly from: string | null;
}

export interface NamedSql {
  readonly name: string;
  readonly sql: string;
}

/** A table as a database has it. */
export interface LiveTable {
  readonly sql: string;
  readonly indexes: readonly NamedSql[];
  readonly triggers: readonly NamedSql[];
}

export interface Rebuild {
  readonly table: string;
  readonly made: TableClauses;
  readonly copied: readonly Copied[];
  readonly indexes: readonly (NamedSql & { readonly at: number })[];
  /** The places of its statements among those of the migration. */
  readonly at: { readonly create: number; readonly copy: number; readonly drop: number };
}

const listIn = (text: string): readonly string[] => clausesOf(`(${text})`, 'Sqlite').clauses;

function copiedBy(sql: string): Copied[] {
  const code = sqlCode(sql, 'Sqlite');
  const values = listIn(sql.slice(code.indexOf('SELECT') + 'SELECT'.length, code.lastIndexOf('FROM')));
  return clausesOf(sql, 'Sqlite').clauses.map((column, at) => {
    const value = values[at] ?? 'NULL';
    const source = tokensIn(value).find(({ word, isLiteral }) => word === '?' && !isLiteral);
    return { column: tokensIn(column)[0]?.value ?? '', value, from: source?.value ?? null };
  });
}

export function copyStatement(table: string, copied: readonly Copied[]): string {
  const columns = copied.map(({ column }) => quoteName(column)).join(', ');
  const values = copied.map(({ value }) => value).join(', ');
  return `INSERT INTO ${quoteName(TEMPORARY + table)} (${columns})\nSELECT ${values}\nFROM ${quoteName(table)};\n`;
}

/** `statements` are those of one migration. */
export function rebuildsIn(statements: readonly string[]): Rebuild[] {
  const starting = (start: string, from: number): number =>
    statements.findIndex((sql, at) => at > from && sql.trimStart().startsWith(start));
  return statements.flatMap((sql, create) => {
    const name = CREATES_COPY.exec(sql)?.[1];
    if (name === undefined) return [];
    const table = name.replaceAll('""', '"');
    const copy = starting(`INSERT INTO ${quoteName(TEMPORARY + table)} (`, create);
    const drop = starting(`DROP TABLE ${quoteName(table)};`, copy);
    if (copy < 0 || drop < 0) return [];
    const indexes = statements.flatMap((index, at) => {
      if (at < drop || !/^\s*CREATE (UNIQUE )?INDEX "/.test(index)) return [];
      const tokens = tokensIn(index);
      const on = tokens.findIndex(({ word }) => word === 'ON');
      const isOwn = sameText(namesIn(tokens.slice(on + 1))[0] ?? '', table);
      return isOwn ? { name: tokens[on - 1]?.value ?? '', sql: index, at } : [];
    });
    const copied = copiedBy(statements[copy] ?? '');
    return { table, made: readTable(sql), copied, indexes, at: { create, copy, drop } };
  });
}
