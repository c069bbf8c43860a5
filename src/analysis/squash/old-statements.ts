/** The SQL that the old migrations really run, statement by statement, and what sort of thing each is. */
import type { Operation } from '../../model/migration/operations.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import { COMMIT, isTransactionMark, withoutHistoryRow } from '../../sql/script.js';
import { mentions, tokensOf } from '../../sql/tokens.js';
import { accountOfSql, isOfModel } from '../account/account.js';
import { changesRows } from '../account/step.js';
import type { GivenOperation, Step } from '../account/step.js';

export interface Place {
  readonly file: string;
  readonly line: number;
}

/**
 * - `schema`, `rows`: read in full, and about the migrations' own tables, views, triggers and routines.
 * - `definition`: one plain statement of any other kind.
 * - `block`: code whose every act was read. `code`: any other.
 * - `server`, `passing`: see the dialect's `onServer` and `inPassing`.
 */
export type Nature = 'schema' | 'rows' | 'definition' | 'block' | 'code' | 'server' | 'passing';

export interface OldStatement {
  readonly migration: string;
  readonly sql: string;
  readonly inTransaction: boolean;
  /** Null for what EF Core wrote for one of its own operations. */
  readonly place: Place | null;
  readonly nature: Nature;
  readonly steps: readonly Step<GivenOperation>[];
  /** Its text without comments, and that of the routines which it may call. */
  readonly reach: string;
}

export interface OldMigration {
  readonly id: string;
  readonly file: string;
  readonly up: readonly Operation[];
}

const RUNS_CODE = /^(DO|CALL|SELECT|WITH|EXEC|EXECUTE|PREPARE|IF|BEGIN|DECLARE|WHILE|PRAGMA)\b/;
const TRANSACTION = /^(BEGIN|START|COMMIT|END|ROLLBACK|SAVEPOINT|RELEASE)( \S+){0,2}$/;
/** Where tables have no schema, a name with a dot is another database's. */
const IN_OTHER_DATABASE =
  /^((CREATE|ALTER|DROP|INSERT|REPLACE|UPDATE|DELETE)( (?!AS|ON|SET|WHERE|SELECT)[A-Z]+)*) (?!MAIN|TEMP)\S+ \. /;
const SETS_POSITION = /^SELECT (PG_CATALOG \. )?SETVAL \(/;

const wordsOf = (sql: string, provider: Provider): string =>
  tokensOf(sql, provider)
    .map(({ word }) => word)
    .join(' ')
    .replace(/ ;$/, '');

/** `tables` are those that the migrations have made so far, in lower case. */
function natureOf(
  words: string,
  steps: OldStatement['steps'],
  tables: ReadonlySet<string>,
  provider: Provider,
): Nature {
  const { onServer, inPassing, defaultSchema } = dialectOf(provider);
  if (onServer?.test(words)) return 'server';
  if (inPassing.test(words) || TRANSACTION.test(words) || /^SELECT( [\d?,]+)*$/.test(words)) return 'passing';
  if (defaultSchema === null && IN_OTHER_DATABASE.test(words)) return 'code';
  const isRead = steps.every(
    ({ kind, table }) =>
      !/^(none|unknown)$/.test(kind) && (table === null || tables.has(table.toLowerCase())),
  );
  if (steps.every(changesRows))
    return isRead && !/^(DO|CALL|IF|BEGIN)\b/.test(words) ? 'rows' : isRead ? 'block' : 'code';
  if (RUNS_CODE.test(words) && !SETS_POSITION.test(words)) return isRead ? 'block' : 'code';
  return isRead && !steps.some(({ kind }) => /-(other|schema)$/.test(kind)) ? 'schema' : 'definition';
}

const squeezed = (sql: string): string => sql.replace(/[\s;]+/g, '');

/** Where a statement was written by hand. Code that cannot be read may have given any of its migration's statements. */
function placesIn({ file, up }: OldMigration, provider: Provider): (sql: string) => Place | null {
  const placeOf = ({ location }: Operation): Place => ({ file: location.file ?? file, line: location.line });
  const texts = up.flatMap((operation) =>
    operation.kind === 'Sql' && operation.sql !== null ? { operation, text: squeezed(operation.sql) } : [],
  );
  const unread = up.find(
    (operation) => !isOfModel(operation) && !texts.some((raw) => raw.operation === operation),
  );
  let from = 0;
  return (sql) => {
    const own = squeezed(sql);
    const found = [...texts.slice(from), ...texts].find(
      ({ text }) =>
        text.includes(own) || (dialectOf(provider).hasBatches && text !== '' && own.includes(text)),
    );
    if (found) from = texts.indexOf(found) + Number(found.text.endsWith(own));
    const operation = found?.operation ?? unread;
    return operation ? placeOf(operation) : null;
  };
}

/** `script` has the statements of each migration, and `ground` those that ran before them all. */
export function oldStatementsOf(
  migrations: readonly OldMigration[],
  script: ReadonlyMap<string, readonly string[]>,
  ground: readonly string[],
  provider: Provider,
): OldStatement[] {
  const tables = new Set<string>();
  const routines = new Map<string, string>();
  const read = (sql: string): Pick<OldStatement, 'steps' | 'reach'> => {
    const text = sql.replace(/^\s*--.*/gm, '');
    const called = [...routines].filter(([name]) => mentions(text, name)).map(([, body]) => body);
    const reach = [text, ...called].join('\n');
    const steps = accountOfSql([...called, sql], provider).steps.filter(
      ({ operation }) => operation.kind === 'Sql' && operation.sql === sql,
    );
    for (const { kind, table, name, newName } of steps) {
      if (kind === 'create-routine' && name) routines.set(name, reach);
      // The rows of the history table, and of a table on another server, are not compared.
      if (
        /^(create|rename)-(table|view)$/.test(kind) &&
        !/\bproduct_?version\b|\bFOREIGN\s+TABLE\b/i.test(sql)
      )
        tables.add((newName ?? table ?? name ?? '').toLowerCase());
    }
    return { steps, reach };
  };
  ground.forEach(read);

  return migrations.flatMap((migration) => {
    const { id } = migration;
    const placeOf = placesIn(migration, provider);
    let inTransaction = false;
    return (script.get(id) ?? []).flatMap((statement): OldStatement[] => {
      if (isTransactionMark(statement)) inTransaction = statement !== COMMIT;
      const sql = isTransactionMark(statement) ? '' : withoutHistoryRow(statement, id);
      const words = wordsOf(sql, provider);
      if (words === '') return [];
      const { steps, reach } = read(sql);
      const nature = natureOf(words, steps, tables, provider);
      return [{ migration: id, sql, inTransaction, place: placeOf(sql), nature, steps, reach }];
    });
  });
}

/** Whether it makes a role, which a later statement may need. */
export const makesRole = ({ reach }: Pick<OldStatement, 'reach'>): boolean =>
  /\bCREATE\s+(ROLE|USER|GROUP)\b/i.test(reach);

/** Whether it is sure to change more than the database that it runs in. */
export const isOnServer = (sql: string, provider: Provider): boolean =>
  dialectOf(provider).onServer?.test(wordsOf(sql, provider)) ?? false;
