/** One command of a migration, as statements. */
import { batchesOf } from '../code.js';
import type { TableName } from '../names.js';
import { dialectOf } from '../providers.js';
import { statementsOf } from '../script.js';
import { attempt, Cursor } from './cursor.js';
import { readAlter, readCreate, readDrop, readRename, removal } from './read-definitions.js';
import { inlineQueries, readDelete, readInsert, readTruncate, readUpdate } from './read-row-changes.js';
import type { Reading, Statement } from './statement.js';
import { cutWords, keysOf, splitWords, valueOf, wordsOf } from './words.js';
import type { Spelling, Words } from './words.js';

/** Statements that change neither tables nor rows. The calls are those that EF Core's providers write. */
const INERT = new RegExp(
  `^(${[
    String.raw`(BEGIN|START|COMMIT)( TRAN\w*)?$`,
    String.raw`(GRANT|REVOKE|DENY|COMMENT|ANALY[SZ]E|VACUUM|REINDEX|OPTIMIZE|LOCK|UNLOCK|PRINT|DECLARE|REFRESH|(CREATE|UPDATE) STATISTICS)\b`,
    String.raw`ALTER (SEQUENCE|DEFAULT PRIVILEGES|ROLE|USER|DATABASE|EXTENSION|FUNCTION|PROCEDURE|POLICY)\b`,
    String.raw`SELECT (PG_CATALOG \. )?(SETVAL \(|CHANGES \( \)$|ROW_COUNT \( \)$|@@ROWCOUNT$|@\w+ = )`,
    String.raw`(CALL|DROP PROCEDURE( IF EXISTS)?|CREATE PROCEDURE) (POMELO|MYSQL)_(BEFORE_DROP|AFTER_ADD)_PRIMARY_KEY\b`,
    String.raw`EXEC(UTE)? (SYS \. )?SP_(ADD|DROP|UPDATE)EXTENDEDPROPERTY\b`,
    String.raw`IF EXISTS \( SELECT \* FROM " \. " WHERE .* \) SET IDENTITY_INSERT [". ]+ (ON|OFF)$`,
    String.raw`IF SCHEMA_ID \( ' \) IS NULL EXEC \( ' \)$`,
    String.raw`IF @VAR\d* IS NOT NULL EXEC \( ' \+ @VAR\d* \+ ' \)$`,
  ].join('|')})`,
);

function readSet(sql: Cursor): Statement[] {
  return splitWords(sql.until()).map((words) => {
    const setting = new Cursor(words);
    setting.take('SESSION', 'LOCAL', '@@SESSION .');
    const name = keysOf(setting.next()).replace(/^@@/, '');
    setting.take('=', 'TO', ': =');
    const [value, more] = setting.peek() === '(' ? setting.group() : setting.until();
    const isPlain = value !== undefined && !more && !/^(@|DEFAULT$)/.test(value.key);
    return { kind: 'set', name, value: !isPlain ? null : value.key === "'" ? valueOf(value) : value.key };
  });
}

function readSpRename(sql: Cursor, spelling: Spelling): Statement[] {
  const [path = '', to = '', what = 'OBJECT'] = splitWords(sql.until()).map(([word, more]) =>
    word?.key === "'" && !more ? valueOf(word) : sql.fail(),
  );
  const names = wordsOf(path, spelling).flatMap(({ name }) => name ?? []);
  const tableOf = (parts: readonly string[]): TableName => ({
    schema: parts.at(-2) ?? null,
    name: parts.at(-1) ?? sql.fail(),
  });
  if (/^OBJECT$/i.test(what)) {
    const table = tableOf(names);
    return [{ kind: 'rename-table', table, to: { ...table, name: to } }];
  }
  const [table, name] = [tableOf(names.slice(0, -1)), names.at(-1) ?? ''];
  if (/^COLUMN$/i.test(what)) return [{ kind: 'rename-column', table, name, to }];
  return /^INDEX$/i.test(what) ? [removal(table, name, { only: 'index', to })] : sql.fail();
}

function readStatement(words: Words, spelling: Spelling): Statement[] {
  const sql = new Cursor(words);
  if (sql.has('CREATE')) return readCreate(sql);
  if (sql.has('ALTER')) return readAlter(sql);
  if (sql.has('DROP')) return readDrop(sql);
  if (sql.has('RENAME')) return readRename(sql);
  if (sql.has('WITH')) return readStatement(inlineQueries(sql), spelling);
  if (sql.has('INSERT')) return [readInsert(sql)];
  if (sql.has('UPDATE')) return [readUpdate(sql)];
  if (sql.has('DELETE')) return [readDelete(sql)];
  if (sql.has('TRUNCATE TABLE', 'TRUNCATE')) return [readTruncate(sql)];
  if (sql.has('SET', 'PRAGMA')) return readSet(sql);
  sql.need('EXEC SP_RENAME', 'EXECUTE SP_RENAME');
  return readSpRename(sql, spelling);
}

function isInert(words: Words): boolean {
  const isOwn = ({ name }: Words[number]): boolean => /^(POMELO|MYSQL)_/.test(name ?? '');
  return INERT.test(keysOf(words.map((word) => (isOwn(word) ? { ...word, key: word.name ?? '' } : word))));
}

function readWords(words: Words, spelling: Spelling): Reading[] {
  if (words.length === 0 || isInert(words)) return [];
  const text = /^EXEC(UTE)? \( ' \)$/.test(keysOf(words)) ? words[2] : undefined;
  if (text) return readSql(valueOf(text), spelling);
  return [{ words, statements: attempt(() => readStatement(words, spelling)) }];
}

const STARTS_ON_A_LINE =
  /^(UPDATE|DELETE|INSERT|CREATE|TRUNCATE|MERGE|EXEC(UTE)?|DECLARE|PRINT|IF|WHILE|(ALTER|DROP) (TABLE|INDEX|VIEW)) /;

/** T-SQL needs no semicolons, and a condition or a body may reach to the end of the batch. */
function readBatch(words: Words, spelling: Spelling): Reading[] {
  const parts = splitWords(words, ';').flatMap((part) =>
    /^(IF|MERGE|WITH)$/.test(part[0]?.key ?? '')
      ? [part]
      : cutWords(
          part,
          ({ gap }, at) => gap === '\n' && STARTS_ON_A_LINE.test(`${keysOf(part.slice(at, at + 2))} `),
        ),
  );
  const readings: Reading[] = [];
  for (const part of parts) {
    if (/^ALTER (PROC|PROCEDURE|FUNCTION)\b/.test(keysOf(part))) break;
    const opens =
      /^(IF|WHILE|BEGIN|GOTO|RETURN|(CREATE( OR ALTER)?|ALTER) (PROC|PROCEDURE|FUNCTION|TRIGGER))\b/;
    if (part[0] && opens.test(keysOf(part)) && !isInert(part))
      return [...readings, { words: words.slice(words.indexOf(part[0])), statements: null }];
    readings.push(...readWords(part, spelling));
  }
  return readings;
}

export function readSql(sql: string, spelling: Spelling): Reading[] {
  const { provider } = spelling;
  if (dialectOf(provider).hasBatches)
    return batchesOf(sql, provider).flatMap((batch) => readBatch(wordsOf(batch, spelling), spelling));
  return statementsOf(sql, provider).flatMap((statement) => {
    const words = wordsOf(statement, spelling);
    return readWords(words.at(-1)?.key === ';' ? words.slice(0, -1) : words, spelling);
  });
}
