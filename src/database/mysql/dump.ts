/** Reads what `mariadb-dump` or `mysqldump` writes. A kind of statement that is not named here is compared and run as it is. */
import type { Dump, DumpEntry } from '../../model/dump.js';
import { clausesOf, inAnyOrder } from '../../sql/clauses.js';
import { sqlCode } from '../../sql/code.js';
import { quoteName } from '../../sql/quoting.js';
import { statementsOf } from '../../sql/script.js';

const CREATED =
  /^CREATE\b[^(]*?\b(TABLE|VIEW|TRIGGER|FUNCTION|PROCEDURE|EVENT|SEQUENCE|PACKAGE(?: BODY)?)\s+(?:IF NOT EXISTS\s+)?(`(?:[^`]|``)*`|[\w$]+)/i;
const COUNTER = / AUTO_INCREMENT=(\d+)/;

/** The tool puts much of what it writes in comments that only servers of some versions run. */
function unwrapped(text: string): string {
  return text.replace(/^(?:\/\*M?!\d{5,6}[^]*?\*\/[ \n]*)+(?=;)/gm, (run) =>
    run.replace(/\/\*M?!\d{5,6} ?|\s*\*\//g, '').trim(),
  );
}

const unchecked = (sql: string): string => `SET foreign_key_checks = 0; ${sql} SET foreign_key_checks = 1;`;

/** MySQL spells out a column's character set once its collation has been stated, as its own dump does. */
function plainColumn(clause: string, options: string): string {
  const usual = / COLLATE=(\w+)/.exec(options)?.[1];
  return clause.replace(
    /^(`(?:[^`]|``)*` \w+(?:\((?:'[^']*'|[^')])*\))?)(?: CHARACTER SET \w+)? COLLATE (\w+)/,
    (_, start: string, collation: string) => (collation === usual ? start : `${start} COLLATE ${collation}`),
  );
}

function entriesOf(sql: string): DumpEntry[] {
  const [, word = '', quoted = ''] = CREATED.exec(sql) ?? [];
  const [kind, name] = [word.toUpperCase(), quoted.replace(/^`|`$/g, '')];
  if (kind === '') return [{ what: sql, stage: 'last', text: sql, create: [sql], drop: null }];
  // The provider's own helpers, which its migrations make and drop as they go.
  if (name.startsWith('POMELO_')) return [];
  const [what, drop] = [`${kind.toLowerCase()} ${name}`, `DROP ${kind} ${quoted};`];
  if (kind !== 'TABLE')
    return [
      {
        what,
        stage: /^(FUNCTION|SEQUENCE)$/.test(kind) ? 'structure' : 'behaviour',
        text: sql,
        create: [sql],
        drop,
      },
    ];

  const whole = clausesOf(sql, 'MySql');
  const table = { ...whole, options: whole.options.replace(COUNTER, '') };
  const create = sql.slice(0, sql.length - whole.options.length) + table.options;
  const columns = table.clauses.flatMap((clause) => /^`(?:[^`]|``)*`/.exec(clause) ?? []);
  const next = COUNTER.exec(whole.options)?.[1];
  const position = `ALTER TABLE ${quoted} AUTO_INCREMENT = ${next ?? ''};`;
  return [
    {
      what,
      stage: 'structure',
      text: inAnyOrder({
        ...table,
        clauses: table.clauses.map((clause) => plainColumn(clause, table.options)),
      }),
      columns,
      create: [unchecked(create)],
      drop: unchecked(drop),
    },
    ...(next === undefined
      ? []
      : [
          {
            what: `the next value of ${name}`,
            stage: 'last' as const,
            text: position,
            create: [position],
            drop: null,
          },
        ]),
  ];
}

/** `user` made `database`. */
export function readMysqlDump(output: string, user: string, database: string): Dump {
  const text = unwrapped(output.replace(/\r\n/g, '\n').replace(/^\/\*M!999999.*\n/, ''));
  const entries = statementsOf(text, 'MySql')
    .filter((sql) => !/^(SET|DROP|USE|CREATE DATABASE)\b/.test(sqlCode(sql, 'MySql').trim()))
    .map((sql) =>
      sql
        .replace(/\s+DEFINER=`([^`]*)`@`[^`]*`/, (whole, account: string) => (account === user ? '' : whole))
        .replaceAll(`${quoteName(database, '`')}.`, '')
        .replace(/\s*;$/, ';'),
    )
    .flatMap(entriesOf);
  // A view comes twice: first as a stand-in, and in the end as it is.
  return { entries: [...new Map(entries.map((entry) => [entry.what, entry])).values()], user };
}
