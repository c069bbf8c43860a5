/** A migration's own expressions and queries, made to read the rows as they will be at their step. */
import { dialectOf } from '../../sql/providers.js';
import { attempt, Cursor } from '../../sql/syntax/cursor.js';
import type { Selection } from '../../sql/syntax/statement.js';
import { keysOf, sqlOfWords } from '../../sql/syntax/words.js';
import type { Word, Words } from '../../sql/syntax/words.js';
import { CannotFollow } from './forecast.js';
import type { Forecast } from './forecast.js';
import { namesIn } from './table.js';
import type { Table } from './table.js';

const setOf = (text: string): ReadonlySet<string> => new Set(text.trim().toUpperCase().split(/\s+/));

/** What may stand before a bracket. Any other function could change something, or give another value next time. */
const HARMLESS = setOf(`
  select from join on using where and or not in exists any all some as by when then else case between like ilike is
  distinct over filter group having union except intersect values row array limit offset top lateral zone escape regexp
  div mod for both leading trailing interval
  char character varying varchar nchar nvarchar binary varbinary numeric decimal float datetime2 datetimeoffset timestamp timestamptz
  cast try_cast convert try_convert coalesce ifnull isnull nullif if iif greatest least typeof
  count sum min max avg bool_and bool_or string_agg group_concat array_agg row_number rank dense_rank first_value lag lead
  lower upper lcase ucase initcap trim ltrim rtrim btrim left right substr substring substring_index mid split_part replace translate
  reverse repeat replicate lpad rpad concat concat_ws format printf stuff overlay length len char_length character_length octet_length datalength
  position strpos instr locate charindex patindex starts_with ascii chr unicode hex unhex encode decode md5 sha1 sha2 sha256 hashbytes
  regexp_replace regexp_like regexp_substr regexp_match glob quote to_char to_number to_date to_timestamp str_to_date
  abs sign round trunc truncate floor ceil ceiling power pow sqrt
  now current_timestamp localtimestamp utc_timestamp transaction_timestamp getdate getutcdate sysdatetime sysutcdatetime sysdatetimeoffset curdate
  date time datetime strftime julianday unixepoch extract date_part date_trunc date_add date_sub date_format dateadd datediff datepart timezone
  year month day from_unixtime unix_timestamp make_interval
  gen_random_uuid uuid_generate_v4 uuidv4 uuidv7 uuid newid randomblob
  json json_valid json_extract json_unquote json_value json_set json_object json_array json_type isjson to_json to_jsonb jsonb_set
  jsonb_typeof json_build_object jsonb_build_object jsonb_build_array array_length cardinality string_to_array array_to_string`);

const ENDS_SOURCES = /^(WHERE|GROUP|ORDER|HAVING|LIMIT|OFFSET|UNION|EXCEPT|INTERSECT|WINDOW|SELECT)$/;
const NO_ALIAS = /^(|\)|,|ON|USING|JOIN|INNER|LEFT|RIGHT|FULL|CROSS|NATURAL)$/;
/** A row's place, which only a real table has. */
const ROW_ID = /^(ROWID|_ROWID_|OID|CTID)$/;

export interface Followed {
  readonly sql: string;
  readonly doubt: string | null;
}

function refuseEffects(words: Words): void {
  words.forEach(({ key, name }, at) => {
    if (
      name !== null &&
      words[at + 1]?.key === '(' &&
      !HARMLESS.has(name.toUpperCase()) &&
      words[at - 1]?.key !== 'AS'
    )
      throw new CannotFollow(`it calls ${name}()`);
    if (/^(@\w|@@|INTO$|UPDATE$|SHARE$|NEXT$)/.test(key) || (key === 'WITH' && words[at + 1]?.key !== 'TIME'))
      throw new CannotFollow(`it has ${key}`);
  });
}

/**
 * `own` is the table whose columns it may name. `startsWithTable` is for what follows FROM. It throws where the words
 * could do more than read, or read something that is not followed.
 */
export function follow(
  forecast: Forecast,
  words: Words,
  own: Table | null,
  startsWithTable = false,
): Followed {
  refuseEffects(words);
  const read = own ? [own] : [];
  const written: Word[] = [];
  const levels = [{ isQuery: startsWithTable, inSources: startsWithTable }];
  let expectsTable = startsWithTable;
  for (let at = 0; at < words.length; at++) {
    const [word, level] = [words[at], levels.at(-1)];
    if (!word || !level) break;
    const length = words[at + 1]?.key === '.' ? 3 : 1;
    const after = words[at + length]?.key ?? '';
    if (expectsTable && word.name !== null && after !== '(' && !/^(SELECT|VALUES|DUAL)$/.test(word.key)) {
      const name = attempt(() => new Cursor(words.slice(at, at + length + 1)).table());
      const table = name && forecast.find(name);
      if (!table) throw new CannotFollow(`the rows of ${name?.name ?? word.name} are not known`);
      const alias =
        NO_ALIAS.test(after) || ENDS_SOURCES.test(after) ? ` AS ${forecast.quote(name.name)}` : '';
      written.push({ ...word, gap: ' ', text: forecast.rowsOf(table) + alias });
      read.push(table);
      at += length - 1;
      expectsTable = false;
      continue;
    }
    written.push(word);
    if (word.key === '(') levels.push({ isQuery: expectsTable, inSources: expectsTable });
    else if (word.key === ')') levels.pop();
    else if (ENDS_SOURCES.test(word.key) || word.key === 'VALUES')
      Object.assign(level, { isQuery: true, inSources: false });
    const opens = level.isQuery && /^(FROM|JOIN)$/.test(word.key) && words[at - 1]?.key !== 'DISTINCT';
    level.inSources ||= opens;
    expectsTable = opens || (word.key === ',' && level.inSources) || (word.key === '(' && expectsTable);
  }
  const sql = sqlOfWords(written);
  const sources = read.map((table) => forecast.rowsOf(table)).join();
  if (words.some(({ key }) => ROW_ID.test(key)) && forecast.stages.depthOf(sources) > 0)
    throw new CannotFollow('it goes by the place of rows that an earlier step changes');
  if (forecast.stages.isTooDeep(sources))
    throw new CannotFollow('too many earlier steps change the same rows');
  const takesAll = /(SELECT|DISTINCT|\.|,) \*/.test(keysOf(words));
  const doubts = read.map((table) =>
    forecast.doubtOf(table, takesAll ? table.columns.map(({ name }) => name) : namesIn(words)),
  );
  // SQLite may take a quoted name that it does not know for text.
  if (dialectOf(forecast.provider).rebuildsTables) doubts.push(...read.map(({ shapeDoubt }) => shapeDoubt));
  return { sql, doubt: doubts.find((doubt) => doubt !== null) ?? null };
}

/** As {@link follow}, but what cannot be followed is NULL, with the reason as its doubt. */
export function followValue(forecast: Forecast, words: Words, own: Table | null, of: string): Followed {
  try {
    const { sql, doubt } = follow(forecast, words, own);
    return { sql: words.length === 1 ? sql : `(${sql})`, doubt };
  } catch (error) {
    if (error instanceof CannotFollow)
      return { sql: 'NULL', doubt: `${of} is not followed: ${error.message}` };
    throw error;
  }
}

export interface Chosen {
  /** Holds for the rows of an UPDATE or a DELETE. Null for all. */
  readonly condition: string | null;
  readonly doubt: string | null;
  /** A value that may come from the other tables. */
  readonly pick: (value: string) => string;
}

export function choose(
  forecast: Forecast,
  table: Table,
  { others, where }: Selection,
  values: Words = [],
): Chosen {
  const parts = where.map((words) => follow(forecast, words, table));
  const condition = parts.map(({ sql }) => `(${sql})`).join(' AND ') || null;
  const doubt = parts.find((part) => part.doubt !== null)?.doubt ?? table.rowsDoubt;
  if (!others) return { condition, doubt, pick: (value) => value };
  const sources = follow(forecast, others, table, true);
  // Any column of the other tables may be named in the condition or in a value.
  const names = [...namesIn(others), ...where.flatMap(namesIn), ...namesIn(values)];
  const joined = [...forecast.tables].filter(({ name }) =>
    namesIn(others).some((other) => forecast.isSame(other, name)),
  );
  const from = `FROM ${sources.sql}${condition === null ? '' : ` WHERE ${condition}`}`;
  return {
    condition: `EXISTS (SELECT 1 ${from})`,
    doubt:
      doubt ?? joined.map((other) => forecast.doubtOf(other, names)).find((found) => found !== null) ?? null,
    pick: (value) => forecast.rules.first?.(value, from) ?? `(SELECT ${value} ${from} LIMIT 1)`,
  };
}

/** Works the computed columns out anew from the others. */
export function recompute(forecast: Forecast, table: Table, only = table.columns): void {
  for (const column of only) {
    if (!column.computed) continue;
    column.doubt = null;
    const { sql, doubt } = followValue(forecast, column.computed, table, `the formula of ${column.name}`);
    const { value } = forecast.rules.store({
      value: sql,
      from: null,
      to: column,
      by: 'cast',
      enums: forecast.enums,
    });
    forecast.rowsOf(table);
    Object.assign(column, { value, doubt });
    table.isPlain = false;
  }
}
