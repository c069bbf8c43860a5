/** A migration that an earlier run left half done: whether it is safe to go on with it, and what to tell the user. */
import { EfcoreError } from '../../base/errors.js';
import type { SqlStep } from '../../dotnet/host-protocol.js';
import { outlineOf, partsOf, wordsOf } from '../../sql/live/parts.js';
import type { Provider } from '../../sql/providers.js';
import { TEMPORARY } from '../../sql/rebuild.js';
import type { ContextDatabase } from '../context-database.js';
import type { MigrationState } from '../migration-state.js';
import type { Session } from '../session.js';
import { AMONG, BookmarkTable, digestOfSteps, firstValueIn, shortDigest } from './bookmark.js';
import type { Bookmark } from './bookmark.js';

export interface Unfinished extends Bookmark {
  /** The statement at which the user has chosen to go on, counted from 1. */
  readonly resumeAt?: number;
}

/** A bookmark counts only while the history says that its migration is still to be finished. */
export function stillOpen(bookmark: Bookmark | null, state: MigrationState): Bookmark | null {
  if (!bookmark) return null;
  const { migration, down } = bookmark;
  const pending = state.pending.flatMap(
    (id) => state.catchUps.find(({ squash }) => squash.id === id)?.missing ?? id,
  );
  if (migration.startsWith(AMONG)) {
    const next = down ? state.applied.at(-1) : pending[0];
    return next !== undefined && migration.includes(shortDigest(next))
      ? { ...bookmark, migration: next }
      : null;
  }
  const isApplied = state.applied.includes(migration) || state.unknown.includes(migration);
  // One that a squash has replaced since is applied, unless its catch-up lacks it.
  const isReplaced = state.catchUps.some(({ squash }) => squash.replaced.includes(migration));
  return (down ? isApplied : !isApplied && (!isReplaced || pending.includes(migration))) ? bookmark : null;
}

/** Null too where nothing of efcore's can query the database, and so nothing can have written one. */
export async function readUnfinished(db: ContextDatabase, state: MigrationState): Promise<Bookmark | null> {
  const table = state.exists === true ? BookmarkTable.of(db) : null;
  return table && stillOpen((await table.read(firstValueIn(db))).bookmark, state);
}

const range = (from: number, to: number): string =>
  to - from === 1 ? `statement ${to}` : `statements ${from + 1} to ${to}`;

export function describeUnfinished({ migration, down, done, doubtful, digest }: Bookmark): string {
  const facts = [
    ...(done > 0 ? [`${range(0, done)} ${done === 1 ? 'was' : 'were'} committed`] : []),
    ...(doubtful > 0
      ? [`${range(done, done + doubtful)} may have ${done > 0 ? 'been' : 'been committed'}`]
      : []),
  ];
  const what = down ? `The rollback of ${migration}` : migration;
  return digest === ''
    ? `${what} may be half done: its run was cut short, at a statement that is not known.`
    : `${what} ${done > 0 ? 'is' : 'may be'} half done: ${facts.join(', and ')}.`;
}

const LISTED = 30;

/** The statements around the place, each with its number and what became of it. */
export function listStatements(bookmark: Bookmark, steps: readonly SqlStep[], provider: Provider): string[] {
  const { done, doubtful, digest } = bookmark;
  const fate = (at: number): string =>
    at < done ? 'committed' : at < done + doubtful || digest === '' ? 'not known' : 'not run  ';
  const lines = steps.map(
    ({ sql }, at) => `  ${String(at + 1).padStart(3)}  ${fate(at)}  ${outlineOf(sql, provider)}`,
  );
  const first = Math.max(0, done + 3 - LISTED);
  return lines.slice(first, first + LISTED);
}

export const hasSameStart = ({ done, doubtful, digest }: Bookmark, steps: readonly SqlStep[]): boolean =>
  digest === digestOfSteps(steps.slice(0, done + doubtful));

/** The index at which it goes on, if it does. */
export const startOf = ({ resumeAt, done }: Unfinished): number =>
  resumeAt === undefined ? done : resumeAt - 1;

/** Whether a command only sets something on its connection, which a new one needs again. */
export function isSetting({ sql }: SqlStep, provider: Provider): boolean {
  const statements = wordsOf(sql, provider);
  return (
    statements.length > 0 &&
    statements.every((words) =>
      /^(SET|PRAGMA|USE|PREPARE|DEALLOCATE)\b(?!.*\b(INSERT|UPDATE|DELETE|ALTER|CREATE|DROP)\b)/.test(words),
    )
  );
}

/** Null when it can go on from its bookmark unasked. `schema` is the digest of the schema as it is now. */
export function whyNotResume(
  bookmark: Bookmark,
  steps: readonly SqlStep[],
  provider: Provider,
  schema: string,
): string | null {
  const { done, doubtful, digest } = bookmark;
  if (digest === '') return 'Running it again could repeat a statement.';
  if (!hasSameStart(bookmark, steps))
    return 'Those statements are no longer the same, so the list below may not be what ran.';
  if (bookmark.schema !== '' && schema !== '' && schema !== bookmark.schema)
    return 'The schema has been changed since, so some of that may have been undone or done by hand.';
  const [next] = partsOf(steps, provider, { start: done });
  if (doubtful > 0 && !(doubtful === 1 && ['repeatable', 'telling'].includes(next?.kind ?? '')))
    return 'efcore cannot tell whether that went through, and it may not be harmless to run it twice.';
  const [before, after] = [steps.slice(0, done), steps.slice(done)].map((some) =>
    some.map(({ sql }) => sql).join('\n'),
  );
  const copy = /RENAME TO/i.test(after ?? '')
    ? [...(before ?? '').matchAll(new RegExp(`CREATE TABLE ("${TEMPORARY}(?:[^"]|"")*")`, 'g'))].find(
        ([, name = '']) => after?.includes(name),
      )
    : undefined;
  if (copy)
    return `The copy in ${copy[1] ?? ''} lacks what has been written since. Drop that table, and go on at the statement that creates it.`;
  const words = steps.slice(0, done).flatMap(({ sql }) => wordsOf(sql, provider));
  return words.some((one) => /^(SET|SELECT .* INTO) @|^CREATE (TEMP(ORARY)? TABLE|TABLE #)/.test(one))
    ? 'Its variables and temporary tables went with its connection.'
    : null;
}

/** The command that finishes it, but for the options that chose the database. */
export function commandToFinish({ migration, down }: Bookmark, { migrations }: MigrationState): string {
  return down
    ? `efcore deploy --to ${migrations[migrations.indexOf(migration) - 1] ?? '0'}`
    : 'efcore deploy';
}

export const resumeHint = (command: string): string =>
  `Look at the database, then name the first statement that has still to run (1 when none is in effect):\n${command} --resume-at <number>`;

export async function warnOfUnfinished(
  { warnings }: Session,
  db: ContextDatabase,
  state: MigrationState,
): Promise<void> {
  try {
    const bookmark = await readUnfinished(db, state);
    if (bookmark)
      warnings.add(
        `${db.context.name}: ${describeUnfinished(bookmark)} Unless a deploy is at work on it, run: ${commandToFinish(bookmark, state)}`,
      );
  } catch (error) {
    if (!(error instanceof EfcoreError)) throw error;
    warnings.add(`${db.context.name}: it is not known whether a migration is half done. ${error.message}`);
  }
}
