/** Cuts a migration into the parts that a database commits one by one, and says what a failure of each leaves. */
import { notCodePattern, sqlCode } from '../code.js';
import { dialectOf } from '../providers.js';
import type { Provider } from '../providers.js';
import { statementsOf } from '../script.js';
import { tokensOf } from '../tokens.js';

export interface Command {
  readonly sql: string;
  readonly suppressTransaction: boolean;
}

export type PartKind =
  /** Commands that commit or roll back together. */
  | 'transaction'
  /** The others run outside a transaction. This one does no harm when it runs twice. */
  | 'repeatable'
  /** One schema statement, which is done in full or not at all, and which fails or does nothing the second time. */
  | 'telling'
  /** Done in full or not at all. */
  | 'whole'
  /** A failure may leave some of it done. */
  | 'opaque';

/** The commands from one index up to, and not including, another. */
export interface Part {
  readonly kind: PartKind;
  readonly from: number;
  readonly to: number;
}

const DEFINES_CODE = /^(CREATE|ALTER)\b[^(]*?\b(PROC|PROCEDURE|FUNCTION|TRIGGER|EVENT)\b/;
const REPLACES = /^DROP (PROCEDURE|FUNCTION|TRIGGER|VIEW) IF EXISTS [^;]* ; CREATE \1\b/;
const DATA = /^(INSERT|UPDATE|DELETE|REPLACE|MERGE|WITH|SELECT)\b/;
const RUNS_CODE = /^(DO|CALL|EXEC|EXECUTE|BEGIN|DECLARE|IF|WHILE)\b/;
/** In a batch, another statement may follow with no semicolon before it. */
const STATEMENT_WORDS =
  /\b(INSERT|UPDATE|DELETE|MERGE|CREATE|ALTER|DROP|TRUNCATE|EXEC|EXECUTE|WHILE|GOTO)\b/g;
const CONTROL =
  /^(COMMIT|ROLLBACK(?!.* TO\b)|END( TRANSACTION| WORK)?$|ABORT|(BEGIN|START)( (TRANSACTION|WORK|DEFERRED|IMMEDIATE|EXCLUSIVE|ISOLATION)\b.*)?$)/;

/** The words of each statement of a command, in upper case with `?` for what is quoted. */
export function wordsOf(sql: string, provider: Provider): string[] {
  return (dialectOf(provider).hasBatches ? [sql] : statementsOf(sql, provider))
    .map((statement) =>
      tokensOf(statement, provider)
        .map(({ word }) => word)
        .join(' ')
        .replace(/( ?;)+$/, ''),
    )
    .filter((words) => words !== '');
}

/** Where an engine would commit the statements of one command one by one, each becomes a command. */
export function oneByOne<T extends Command>(commands: readonly T[], provider: Provider): T[] {
  const { hasBatches, commitsAtSchemaChange, live } = dialectOf(provider);
  return commands.flatMap((command) => {
    const { sql, suppressTransaction } = command;
    if (hasBatches || live.commandIsAtomic || !(suppressTransaction || commitsAtSchemaChange)) return command;
    // A body is left whole, since a cut in the wrong place would change it.
    if (
      /\b(BEGIN|DELIMITER|PROCEDURE|FUNCTION|TRIGGER|THEN)\b/i.test(
        sqlCode(sql, provider).replace(/\bCASE\b[^;]*?\bEND\b/gi, ''),
      )
    )
      return command;
    const statements = statementsOf(sql, provider);
    return statements.length > 1 ? statements.map((one) => ({ ...command, sql: one })) : command;
  });
}

/** Whether a command turns foreign keys on or off, where that is all it does. */
export function keySwitchIn({ sql, suppressTransaction }: Command, provider: Provider): boolean | null {
  const { keySwitch } = dialectOf(provider).live;
  const found = suppressTransaction ? keySwitch?.exec(wordsOf(sql, provider).join(' ; ')) : null;
  return found ? found[1] !== undefined : null;
}

function controlsTransactions(statements: readonly string[], provider: Provider): boolean {
  const { hasBatches, commitsAtSchemaChange } = dialectOf(provider);
  return statements.some((words) => {
    if (!hasBatches)
      return CONTROL.test(words) || (commitsAtSchemaChange && /^(LOCK|XA|SET .*\bAUTOCOMMIT)\b/.test(words));
    // One that it begins and commits itself is nested in ours.
    let depth = 0;
    const marks = DEFINES_CODE.test(words) ? [] : (words.match(/\bCOMMIT\b|\bBEGIN TRAN(SACTION)?\b/g) ?? []);
    return marks.some((mark) => (depth += mark === 'COMMIT' ? -1 : 1) < 0) || depth > 0;
  });
}

function isTelling(words: string): boolean {
  const outside = words.replace(/\( [^()]*(\( [^()]*\)[^()]*)*\)/g, '()');
  if (DEFINES_CODE.test(words)) return true;
  // An unnamed index or key is made again under another name, and several renames can swap two things back.
  if (
    /\b(ADD( CONSTRAINT)? (UNIQUE|FULLTEXT|SPATIAL|INDEX|KEY|FOREIGN|CHECK)( (INDEX|KEY))? \(|INDEX( CONCURRENTLY)? ON\b)/.test(
      outside,
    )
  )
    return false;
  if (/^(ALTER|RENAME)\b/.test(words))
    return !/,|\b(USING|EXCHANGE|TRUNCATE|RESTART|SWITCH|PARTITIONS)\b/.test(outside);
  return (
    /^(CREATE|DROP)\b/.test(words) &&
    !/^CREATE .*\bTABLE\b.*\bSELECT\b|^CREATE OR REPLACE TABLE\b/.test(words)
  );
}

/** The kind of part that a command is where no transaction holds it. */
function kindAlone(statements: readonly string[], provider: Provider): PartKind {
  const { hasBatches, inPassing, live } = dialectOf(provider);
  const [words = '', second] = statements;
  if (statements.every((one) => inPassing.test(one) || live.repeatable?.test(one))) return 'repeatable';
  if (statements.length === 2 && REPLACES.test(`${words} ; ${second ?? ''}`)) return 'repeatable';
  if (statements.some((one) => RUNS_CODE.test(one))) return 'opaque';
  if (second !== undefined) return live.commandIsAtomic ? 'whole' : 'opaque';
  if (
    hasBatches &&
    !DEFINES_CODE.test(words) &&
    (words.includes(';') || (words.match(STATEMENT_WORDS)?.length ?? 0) !== 1)
  )
    return 'opaque';
  // By itself it is a transaction already, and in one of ours its place can be noted with it.
  if (DATA.test(words)) return 'transaction';
  return isTelling(words) ? 'telling' : 'whole';
}

/**
 * With `switchesKeys`, foreign keys can be switched inside a transaction, which makes SQLite's rebuild one part. With
 * `joinsRow`, the history's row goes with the transaction before it, where EF Core 9 and later would run it alone.
 */
export function partsOf(
  commands: readonly Command[],
  provider: Provider,
  { start = 0, switchesKeys = false, joinsRow = false } = {},
): Part[] {
  const { commitsAtSchemaChange } = dialectOf(provider);
  const parts: Part[] = [];
  let isOpen = false;
  for (const [at, command] of [...commands.entries()].slice(start)) {
    const statements = wordsOf(command.sql, provider);
    const isRow = joinsRow && at === commands.length - 1 && kindAlone(statements, provider) === 'transaction';
    const fits: boolean = command.suppressTransaction
      ? isRow || (switchesKeys && keySwitchIn(command, provider) !== null)
      : !commitsAtSchemaChange || statements.every((words) => DATA.test(words) || /^SET @/.test(words));
    const from = fits && isOpen ? (parts.pop()?.from ?? at) : at;
    // From here on the migration decides what is committed, and nothing of ours may come between its statements.
    if (controlsTransactions(statements, provider)) {
      const begun = isOpen && !fits && !command.suppressTransaction ? parts.pop()?.from : from;
      return [...parts, { kind: 'opaque', from: begun ?? at, to: commands.length }];
    }
    parts.push({ kind: fits ? 'transaction' : kindAlone(statements, provider), from, to: at + 1 });
    isOpen = fits;
  }
  return parts;
}

/** Whether a failure or a kill can leave it half done. */
export const isInParts = (parts: readonly Part[]): boolean =>
  parts.length > 1 || parts.some(({ kind }) => kind !== 'transaction');

const SHOWN_LENGTH = 90;

/** The start of a command on one line, without its comments and its literals, which may be secrets. */
export function outlineOf(sql: string, provider: Provider): string {
  const head = sql.slice(0, 20_000);
  const shown = head.replace(new RegExp(notCodePattern(provider), 'g'), (token) => {
    if (/^(--|\/\*|#)/.test(token)) return ' ';
    const isName = /^[`[]/.test(token) || token.startsWith(dialectOf(provider).quoteName('')[0] ?? '');
    return isName ? token : "'…'";
  });
  // A literal that was cut has no end to be found by.
  const line = (head === sql ? shown : shown.replace(/['$][^]*/, "'…'"))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .replace(/ ?; ?$/, '')
    .trim();
  return line.length > SHOWN_LENGTH ? `${line.slice(0, SHOWN_LENGTH - 1)}…` : line;
}
