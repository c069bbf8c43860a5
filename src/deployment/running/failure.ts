/** What to say when the database refuses a statement of a migration. */
import { EfcoreError } from '../../base/errors.js';
import { withoutPasswords } from '../../base/secrets.js';
import { plural } from '../../base/text.js';
import type { Refusal } from '../../dotnet/host-protocol.js';
import type { LiveSql } from '../../sql/live/live.js';
import { LOCK_IS_HELD } from './connection.js';
import type { Settings } from './settings.js';

export const FIX_AND_RERUN = 'Fix the migration or the data that it stumbles on, then run this again.';

export const isBlocked = ({ codes }: Refusal, { blocked }: LiveSql): boolean =>
  codes.some((code) => code === LOCK_IS_HELD || blocked.includes(code));

export function timeoutHint(seconds: number | null): string {
  return `Allow a statement more seconds, or with 0 as many as it takes. deploy.commandTimeout in the config does the same:\nefcore deploy --command-timeout ${seconds ? Math.ceil(seconds) * 10 : 0}`;
}

/** A hint is a line of prose, and then its commands. */
export function joinHints(...hints: readonly string[]): string {
  const lines = hints.filter((hint) => hint !== '').map((hint) => hint.split('\n'));
  const prose = lines.map(([first = '']) => first.replace(/:$/, '.')).join(' ');
  const commands = lines.flatMap((hint) => hint.slice(1));
  return [commands.length > 0 ? prose.replace(/\.$/, ':') : prose, ...commands].join('\n');
}

export function lockIsHeld(database: string): EfcoreError {
  return new EfcoreError(
    'migration-lock',
    `${database} has a row in __EFMigrationsLock: an update is running, or one was killed.`,
    'When none is running, check that the last migration is whole, then run: efcore deploy --clear-lock',
  );
}

export interface Stumble {
  readonly context: string;
  readonly refusal: Refusal;
  /** Such as `statement 2 of 20250101000000_AddCity`. */
  readonly where: string;
  readonly sql: string | null;
  readonly tries: number;
  /** Why a blocked statement was not tried again. */
  readonly unsafe: string | null;
}

/** Its message may hold passwords. */
export function explainRefusal(
  { context, refusal, where, sql, tries, unsafe }: Stumble,
  live: LiveSql,
  { commandTimeout, lockTimeout }: Settings,
): { message: string; hint: string } {
  const { messages, codes, isLate, isConnected } = refusal;
  // An exception often quotes the one inside it.
  const said = messages
    .filter((one, at) => !messages.slice(0, at).some((outer) => outer.includes(one)))
    .join(' ');
  const statement = withoutPasswords(sql ?? '');
  const told = (cause: string, hint: string): { message: string; hint: string } => ({
    message: [cause, ...statement.trim().split(/\r?\n/).slice(0, 8)].join('\n').trimEnd(),
    hint,
  });
  if (isBlocked(refusal, live))
    return told(
      `${context}: ${where} gave way to another session's lock, ${unsafe === null ? `after ${plural(tries, 'try', 'tries')} of up to ${lockTimeout} s` : `and was not tried again, because ${unsafe}`}: ${said}`,
      'End the long transaction that is in its way, or pick a quieter time, then run this again. --retries tries more often. --lock-timeout waits longer each time, and other queries then wait too.',
    );
  if (isLate)
    return told(
      `${context}: ${where} was stopped after ${commandTimeout ?? 0} s, by --command-timeout.`,
      timeoutHint(commandTimeout),
    );
  if (codes.some((code) => live.late.includes(code)) && /time/i.test(said))
    return told(`${context}: ${where} ran out of time: ${said}`, timeoutHint(commandTimeout));
  if (!isConnected)
    return told(
      `${context}: the connection was lost during ${where}: ${said}`,
      'Check that the server is running, then run this again. What was committed is not repeated.',
    );
  return told(`${context}: ${where} failed: ${said}`, FIX_AND_RERUN);
}
