/** One connection to a database, held for as long as its migrations run. */
import { codeOf, messageOf } from '../../base/errors.js';
import { redact } from '../../base/secrets.js';
import type { Driver, Run } from '../../database/database.js';
import type { Migrator } from '../../dotnet/ef.js';
import type { LockScope, Move, Patience, Refusal } from '../../dotnet/host-protocol.js';
import { dialectOf } from '../../sql/providers.js';
import type { ContextDatabase } from '../context-database.js';
import { firstValueIn } from './bookmark.js';

export interface Line extends Pick<Migrator, 'move' | 'redact'> {
  readonly lockScope: LockScope;
  /** Whether it is the app's, and so has EF Core behind it. */
  readonly isApps: boolean;
}

export type Lend = <T>(use: (line: Line) => Promise<T>) => Promise<T>;

/** The database said no to a move. */
export class Refused extends Error {
  constructor(readonly refusal: Refusal) {
    super(refusal.messages.join(' '));
  }
}

export function appsLine(migrator: Migrator): Lend {
  return async (use) => {
    const lockScope = await migrator.hold();
    try {
      return await use({
        lockScope,
        isApps: true,
        move: (move, patience) => migrator.move(move, patience),
        redact: (text) => migrator.redact(text),
      });
    } finally {
      await migrator.release();
    }
  };
}

async function throughDriver(db: ContextDatabase, run: Run, move: Move): Promise<string | string[] | null> {
  const { beginTransaction, isFile } = dialectOf(db.context.provider);
  if (move.move === 'applied') return [...(await db.access.history(db.historyTable)).applied];
  if (move.move === 'own' && /^SELECT\b/.test(move.sql)) return firstValueIn(db)(move.sql);
  // A file's write lock is taken at once, so that the wait for it comes before any work.
  if (move.move === 'begin') await run(isFile ? 'BEGIN IMMEDIATE' : beginTransaction);
  else if (move.move === 'commit') await run('COMMIT');
  else if (move.move === 'rollback') await run('ROLLBACK').catch(() => undefined);
  else if ('sql' in move) await run(move.sql);
  return null;
}

/** For SQL that needs no build, or where there is no host. Its queries go over a second connection. */
export function driversLine(
  db: ContextDatabase,
  withConnection: NonNullable<Driver['withConnection']>,
): Lend {
  const answer = async (run: Run, move: Move, { limit }: Patience): ReturnType<Line['move']> => {
    const start = Date.now();
    try {
      return { value: await throughDriver(db, run, move) };
    } catch (error) {
      const number =
        typeof error === 'object' && error !== null && 'errno' in error ? [String(error.errno)] : [];
      const code = codeOf(error) ?? '';
      const refusal = {
        messages: [messageOf(error)],
        codes: [code, ...number],
        isLate: limit > 0 && Date.now() - start >= limit * 1000,
        isConnected: !/^($|E[A-Z]+$|PROTOCOL_|57P0|08)/.test(code),
      };
      return { refusal };
    }
  };
  return async <T>(use: (line: Line) => Promise<T>) => {
    const results: T[] = [];
    await withConnection(async (run) => {
      // As EF Core opens it.
      if (dialectOf(db.context.provider).isFile) await run('PRAGMA foreign_keys = ON');
      results.push(
        await use({
          lockScope: null,
          isApps: false,
          move: (move, patience) => answer(run, move, patience),
          redact: (text) => Promise.resolve(redact(text, [db.connection.value ?? ''])),
        }),
      );
    });
    return results[0] as T;
  };
}
