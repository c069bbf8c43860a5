/** Reads what `pg_dump` writes. A type of entry that is not named here is compared and made like any other. */
import { groupBy } from '../../base/collections.js';
import type { Dump, DumpEntry, Stage } from '../../model/dump.js';
import { clausesOf, inAnyOrder } from '../../sql/clauses.js';
import { sqlCode } from '../../sql/code.js';
import { quoteName } from '../../sql/quoting.js';
import { statementsOf } from '../../sql/script.js';
import { alteringTable, NAME, QUALIFIED } from './alter-table.js';

const HEADER = /^--\n-- (?:Data for )?Name: (.*); Type: (.*?); Schema: (.*?); Owner: .*\n--$/gm;

const STRUCTURE =
  /^(SCHEMA|EXTENSION|TYPE|SHELL TYPE|DOMAIN|COLLATION|FUNCTION|PROCEDURE|AGGREGATE|CAST|OPERATOR.*|TEXT SEARCH.*|SEQUENCE|SEQUENCE OWNED BY|TABLE|TABLE ATTACH|DEFAULT|(CHECK )?CONSTRAINT|INDEX|INDEX ATTACH)$/;
/** These need roles, or all the rows. */
const LAST = /ACL$|^(OWNER|POLICY|USER MAPPING|EVENT TRIGGER|COMMENT|SEQUENCE SET|.* DATA)$/;
/** Their names are a table's and their own, with a space between. */
const ON_TABLE = /^(TRIGGER|POLICY|RULE|DEFAULT|(FK |CHECK )?CONSTRAINT)$/;

const stageOf = (type: string): Stage =>
  STRUCTURE.test(type) ? 'structure' : LAST.test(type) ? 'last' : 'behaviour';

const pattern = (source: string): RegExp => new RegExp(`^${source}[^]*`);
const ALTER_TABLE = `ALTER TABLE (?:ONLY )?(${QUALIFIED})\\s+`;

/** From the start of the statement that makes an object, the one that removes it. */
const DROPS: readonly (readonly [RegExp, string])[] = [
  [pattern(`${ALTER_TABLE}ADD CONSTRAINT (${NAME})`), 'ALTER TABLE $1 DROP CONSTRAINT $2 CASCADE;'],
  [
    pattern(`${ALTER_TABLE}ALTER COLUMN (${NAME}) ADD GENERATED`),
    'ALTER TABLE $1 ALTER COLUMN $2 DROP IDENTITY;',
  ],
  [
    pattern(`${ALTER_TABLE}ALTER COLUMN (${NAME}) SET DEFAULT`),
    'ALTER TABLE $1 ALTER COLUMN $2 DROP DEFAULT;',
  ],
  [pattern(`CREATE (?:UNIQUE )?INDEX (${NAME}) ON (?:ONLY )?(${NAME})`), 'DROP INDEX $2.$1;'],
  [
    pattern(`CREATE (?:CONSTRAINT )?(TRIGGER|POLICY) (${NAME}) (?:.*? )??ON (${QUALIFIED})`),
    'DROP $1 $2 ON $3;',
  ],
  [pattern(`CREATE RULE (${NAME}) AS\\s+ON \\w+ TO (${QUALIFIED})`), 'DROP RULE $1 ON $2;'],
  [pattern(`(COMMENT ON (?:${NAME}|[^"'])*?) IS E?'`), '$1 IS NULL;'],
];

function dropOf(type: string, name: string, sql: string): string | null {
  const known = DROPS.find(([start]) => start.test(sql));
  if (known) return sql.replace(...known);
  const own = new RegExp(`^CREATE (?:UNLOGGED )?${type} (?:IF NOT EXISTS )?(${QUALIFIED})(?=[\\s(;])`).exec(
    sql,
  )?.[1];
  const parameters = /^(FUNCTION|PROCEDURE|AGGREGATE)$/.test(type) ? name.slice(name.indexOf('(')) : '';
  return own === undefined ? null : `DROP ${type} ${own}${parameters} CASCADE;`;
}

function entryOf(type: string, path: string, name: string, statements: readonly string[]): DumpEntry {
  const [first = '', ...rest] = statements;
  const entry = {
    what: `${type.toLowerCase()} ${path}`,
    stage: stageOf(type),
    text: statements.join('\n'),
    // A body may name what does not exist yet.
    create: statements.map((sql) =>
      /^CREATE (FUNCTION|PROCEDURE)/.test(sql) ? `SET LOCAL check_function_bodies = off;\n${sql}` : sql,
    ),
    drop: dropOf(type, name, first),
  };
  if (type !== 'TABLE') return entry;
  const table = clausesOf(first, 'PostgreSQL');
  return {
    ...entry,
    text: [inAnyOrder(table), ...[...rest].sort()].join('\n'),
    columns: table.clauses.flatMap((clause) =>
      clause.startsWith('CONSTRAINT ') ? [] : (new RegExp(NAME).exec(clause) ?? []),
    ),
    alter: ({ create }) => alteringTable(create, statements),
  };
}

/** A position has two spellings: the last value that was given, and the next. */
function withNext(entry: DumpEntry, all: readonly DumpEntry[]): DumpEntry {
  const [, value, isCalled] = /, (-?\d+), (true|false)\);$/.exec(entry.text) ?? [];
  if (!entry.what.startsWith('sequence set ') || value === undefined) return entry;
  const sequence = all.find(({ what }) => what === entry.what.replace(' set', ''));
  const step = /INCREMENT BY (-?\d+)/.exec(sequence?.text ?? '')?.[1] ?? 1;
  const next = BigInt(value) + BigInt(isCalled === 'true' ? step : 0);
  return {
    ...entry,
    what: entry.what.replace('sequence set', 'the next value of'),
    text: String(next),
    next,
  };
}

/** `user` made the database. */
export function readPgDump(output: string, user: string): Dump {
  const text = output.replace(/\r\n/g, '\n').replace(/^\\(un)?restrict \w+$/gm, '');
  const code = sqlCode(text, 'PostgreSQL');
  const headers = [...text.matchAll(HEADER)].filter(({ index }) => code[index] === ' ');
  const isUser = (role: string | undefined): boolean => role === user || role === quoteName(user);
  // pg_dump sets where tables and indexes are stored once, for all the entries that follow.
  const storage = new Map<string, string>();
  const noteStorage = (sql: string): boolean => {
    const [, setting, value = ''] = /^SET (default_\w+) = (.*);$/.exec(sql) ?? [];
    if (setting !== undefined && /^(''|heap)$/.test(value)) storage.delete(setting);
    else if (setting !== undefined) storage.set(setting, value);
    return setting !== undefined;
  };
  const statementsIn = (start: number, end: number | undefined): string[] =>
    statementsOf(text.slice(start, end), 'PostgreSQL');
  statementsIn(0, headers[0]?.index).forEach(noteStorage);

  const parts = headers.flatMap(({ 0: header, 1: name = '', 2: type = '', 3: schema, index }, at) => {
    const settings = /^(TABLE|INDEX|CONSTRAINT|MATERIALIZED VIEW)$/.test(type) ? [...storage] : [];
    const own = ON_TABLE.test(type) ? name.replace(' ', '.') : name;
    const path =
      schema === '-' || /^(COMMENT|ACL|DEFAULT ACL)$/.test(type)
        ? `${own}${schema === '-' ? '' : ` in ${schema ?? ''}`}`
        : `${schema ?? ''}.${own}`;
    return statementsIn(index + header.length, headers[at + 1]?.index)
      .filter((sql) => !noteStorage(sql))
      .flatMap((sql) => {
        const owner = new RegExp(`^ALTER .* OWNER TO (${NAME});$`).exec(sql)?.[1];
        if (owner !== undefined) return isUser(owner) ? [] : { type: 'OWNER', path: `of ${path}`, name, sql };
        const plain = sql.replace(
          new RegExp(`^(ALTER DEFAULT PRIVILEGES) FOR ROLE (${NAME})`),
          (whole, start: string, role: string) => (isUser(role) ? start : whole),
        );
        const set = settings.map(([setting, value]) => `SET LOCAL ${setting} = ${value};\n`).join('');
        const reset = settings.map(([setting]) => `\nRESET ${setting};`).join('');
        return { type, path, name, sql: set + plain + reset };
      });
  });
  const entries = [...groupBy(parts, ({ type, path }) => `${type} ${path}`).values()].flatMap(
    ([first, ...rest]) =>
      first
        ? entryOf(
            first.type,
            first.path,
            first.name,
            [first, ...rest].map(({ sql }) => sql),
          )
        : [],
  );
  // The rows of ordinary tables are compared value by value. Only this has those of an extension's tables.
  const tables = new Set(parts.flatMap(({ type, path }) => (type === 'TABLE' ? `table data ${path}` : [])));
  return {
    entries: entries.filter(({ what }) => !tables.has(what)).map((entry) => withNext(entry, entries)),
    user,
  };
}
