/** All that `sqlite_schema` holds, and the counters in `sqlite_sequence`. */
import type { Dump, DumpEntry } from '../../model/dump.js';
import { clausesOf, inAnyOrder } from '../../sql/clauses.js';
import { sqlCode } from '../../sql/code.js';
import { quoteName, quoteText } from '../../sql/quoting.js';
import { tokensOf } from '../../sql/tokens.js';
import { textOf } from '../catalog.js';
import type { Row, Select } from '../catalog.js';

/** SQLite keeps a statement as it was typed. Spaces and comments are no difference, nor brackets around a constant default. */
function spelling(sql: string): string {
  return tokensOf(sql, 'Sqlite')
    .map(({ word, value, isLiteral }) =>
      word !== '?' ? value : isLiteral ? quoteText(value) : quoteName(value),
    )
    .join(' ')
    .replace(/\bDEFAULT \( ((?:X )?'(?:[^']|'')*'|[-+\w. ]+) \)/g, 'DEFAULT $1');
}

function entryOf(row: Row): DumpEntry {
  const [type = '', name = '', sql = ''] = [row.type, row.name, row.sql].map((value) => textOf(value) ?? '');
  const code = sqlCode(sql, 'Sqlite');
  const entry: DumpEntry = {
    what: `${type} ${name}`,
    stage: /^(table|index)$/.test(type) ? 'structure' : 'behaviour',
    text: spelling(sql),
    // It may end in a comment.
    create: [`${sql.slice(0, code.trimEnd().length)};`],
    drop: `DROP ${type.toUpperCase()} ${quoteName(name)};`,
  };
  if (!/^CREATE TABLE/i.test(sql)) return entry;
  const table = clausesOf(entry.text, 'Sqlite');
  const columns = table.clauses.filter(
    (clause) => !/^(CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN) /i.test(clause),
  );
  return {
    ...entry,
    text: inAnyOrder(table),
    columns: columns.map((clause) => tokensOf(clause, 'Sqlite')[0]?.value ?? ''),
  };
}

export async function dumpSqlite(select: Select): Promise<Dump> {
  const [objects = []] = await select([
    'SELECT type, name, sql FROM app.sqlite_master WHERE sql IS NOT NULL ORDER BY rowid',
  ]);
  const [counters = []] = objects.some(({ name }) => name === 'sqlite_sequence')
    ? await select(['SELECT name, quote(seq) AS seq FROM app.sqlite_sequence WHERE seq <> 0'])
    : [];
  const positions = counters.map((row): DumpEntry => {
    const name = textOf(row.name) ?? '';
    const text = `DELETE FROM sqlite_sequence WHERE name = ${quoteText(name)}; INSERT INTO sqlite_sequence VALUES (${quoteText(name)}, ${textOf(row.seq) ?? ''});`;
    return {
      what: `the next value of ${name}`,
      stage: 'last',
      text,
      create: [text],
      drop: null,
    };
  });
  const own = objects.filter(({ name }) => !textOf(name)?.startsWith('sqlite_'));
  return { entries: [...own.map(entryOf), ...positions], user: null };
}
