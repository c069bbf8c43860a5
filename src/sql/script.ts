/** The SQL scripts that EF Core writes, cut into what a driver can run. */
import { asPattern } from '../base/text.js';
import { definesAlone } from './batches.js';
import { batchesOf, sqlCode } from './code.js';
import type { HistoryTable } from './history-table.js';
import { dialectOf } from './providers.js';
import type { Provider } from './providers.js';
export const COMMIT = 'COMMIT;';

export const isTransactionMark = (statement: string): boolean =>
  /^((BEGIN|START) TRANSACTION|COMMIT);$/.test(statement);

/** Cuts at semicolons, except inside brackets and the bodies of triggers and routines. */
function splitAtSemicolons(sql: string, provider: Provider): string[] {
  const code = sqlCode(sql, provider);
  const statements: string[] = [];
  let [start, depth] = [0, 0];
  const cut = (end: number): void => {
    if (/[^\s;]/.test(code.slice(start, end))) statements.push(sql.slice(start, end).trim());
    start = end;
  };
  for (const { 0: token, index } of code.matchAll(
    new RegExp(
      String.raw`[;()]|\bEND\b(?:\s+(?:IF|LOOP|WHILE|REPEAT|CASE)\b)?|\b(?:${dialectOf(provider).bodyStart}|CASE)\b`,
      'gi',
    ),
  )) {
    if (token === ';') {
      if (depth <= 0) cut(index + 1);
      depth = Math.max(depth, 0);
    } else if (token === ')' || /^END(\s+CASE)?$/i.test(token)) depth--;
    // At the start of a statement, BEGIN starts a transaction.
    else if (!/^END/i.test(token) && (depth > 0 || token === '(' || /\S/.test(code.slice(start, index))))
      depth++;
  }
  cut(sql.length);
  return statements;
}

/** Statements, or on SQL Server batches, with each start and end of a transaction on its own. */
export function statementsOf(sql: string, provider: Provider): string[] {
  const { hasBatches, hasDelimiterCommand } = dialectOf(provider);
  if (hasBatches) {
    return batchesOf(sql, provider)
      .flatMap((batch) =>
        definesAlone(batch, provider) ? batch : batch.split(/^(BEGIN TRANSACTION;|COMMIT;)\s*$/m),
      )
      .map((batch) => batch.trim())
      .filter((batch) => batch !== '');
  }
  // DELIMITER is a command of MySQL's client, and unknown to the server.
  const [first = '', ...sections] = hasDelimiterCommand ? sql.split(/^DELIMITER (\S+)\s*$/m) : [sql];
  const statements = splitAtSemicolons(first, provider);
  for (let at = 0; at < sections.length; at += 2) {
    const [delimiter = ';', text = ''] = sections.slice(at, at + 2);
    const parts =
      delimiter === ';'
        ? splitAtSemicolons(text, provider)
        : text.split(delimiter).map((part) => `${part.trim()};`);
    statements.push(...parts.filter((part) => part !== ';'));
  }
  return statements;
}

/** The reverse of {@link statementsOf}, as the provider's own client reads it. */
export function scriptOf(statements: readonly string[], provider: Provider): string {
  const { hasBatches, hasDelimiterCommand } = dialectOf(provider);
  const written = statements.map((statement) => {
    if (hasBatches) return `${statement}\nGO`;
    const isCompound = hasDelimiterCommand && /;[^]*\S/.test(sqlCode(statement, provider));
    return isCompound ? `DELIMITER //\n${statement.replace(/;$/, '')} //\nDELIMITER ;` : statement;
  });
  return written.map((statement) => `${statement}\n\n`).join('');
}

/**
 * EF Core copies the text of `Sql()` into a script as it is, where with no semicolon it runs into the next statement.
 * With `isComputed`, the script may have other literals and numbers than `rawSql`.
 */
export function withTerminators(
  script: string,
  rawSql: readonly string[],
  provider: Provider,
  isComputed = false,
): string {
  let text = script;
  for (const raw of dialectOf(provider).hasBatches ? [] : new Set(rawSql)) {
    const code = sqlCode(raw, provider).trimEnd();
    if (code === '' || code.endsWith(';')) continue;
    // An idempotent script indents it, and line ends are the platform's.
    const pattern = (part: string): string => {
      const exact = asPattern(part.trim()).replace(/\s+/g, '\\s+');
      return isComputed ? exact.replace(/'(?:[^']|'')*'/g, "'(?:[^']|'')*'").replace(/\d+/g, '\\d+') : exact;
    };
    const next = String.raw`\r?\n|[ \t]*END IF;${isComputed ? '' : '|[A-Z]'}`;
    const whole = new RegExp(
      String.raw`^([ \t]*${pattern(raw.slice(0, code.length))})(?=\s*${pattern(raw.slice(code.length))}[ \t]*\r?\n(?:${next}))`,
      'gm',
    );
    text = text.replace(whole, '$1;');
  }
  return text;
}

export interface SplitScript {
  /** The statements that create the history table when it is not there. */
  readonly header: readonly string[];
  /** By id, each with transactions of its own and its history row. */
  readonly migrations: ReadonlyMap<string, readonly string[]>;
  readonly history: HistoryTable | null;
}

const NAME = String.raw`(?:"(?:[^"]|"")+"|\[[^\]]+\]|\x60[^\x60]+\x60|\w+)`;
const HISTORY_ROW = new RegExp(
  String.raw`^INSERT INTO (?:(${NAME})\.)?(${NAME}) \((${NAME}), ${NAME}\)\s+VALUES \(N?'((?:[^']|'')+)', N?'[^']*'\);$`,
  'm',
);

/** A statement, or a batch, of a migration without the row that it adds to the history table. */
export const withoutHistoryRow = (statement: string, id: string): string =>
  statement
    .replace(HISTORY_ROW, (row, ...groups: string[]) => (groups[3]?.replaceAll("''", "'") === id ? '' : row))
    .trim();

const unquoted = (name: string): string =>
  /^\w/.test(name) ? name : name.slice(1, -1).replaceAll('""', '"');

/** Cuts a plain script into its migrations. EF Core 9 writes one transaction for them all, and each gets its own here. */
export function splitScript(
  script: string,
  ids: readonly string[],
  provider: Provider,
  hasHeader: boolean,
): SplitScript {
  const { hasBatches, beginTransaction } = dialectOf(provider);
  const text = script.replaceAll('\r\n', '\n');
  const headerEnd = hasHeader ? text.indexOf('\n\n', text.indexOf('CREATE TABLE')) : 0;
  const all = statementsOf(text.slice(headerEnd), provider).flatMap((batch) =>
    hasBatches
      ? batch
          .split(new RegExp(`(?<=${HISTORY_ROW.source.replace(/\((?!\?)(?<!\\\()/g, '(?:')})`, 'm'))
          .map((part) => part.trim())
      : batch,
  );
  const migrations = new Map<string, string[]>();
  let history: HistoryTable | null = null;
  let [current, isOpen] = [[] as string[], false];
  for (const statement of all.filter((part) => part !== '')) {
    if (isTransactionMark(statement)) isOpen = statement !== COMMIT;
    if (statement === COMMIT && current.at(-1) === beginTransaction) current.pop();
    else current.push(statement);
    const [, schema, name = '', idColumn = '', id = ''] = HISTORY_ROW.exec(statement) ?? [];
    if (id.replaceAll("''", "'") !== ids[migrations.size]) continue;
    history = {
      provider,
      schema: schema === undefined ? null : unquoted(schema),
      name: unquoted(name),
      idColumn: unquoted(idColumn),
    };
    migrations.set(ids[migrations.size] ?? '', isOpen ? [...current, COMMIT] : current);
    current = isOpen ? [beginTransaction] : [];
  }
  return { header: statementsOf(text.slice(0, headerEnd), provider), migrations, history };
}
