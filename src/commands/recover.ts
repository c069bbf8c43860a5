import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { RecoverOptions } from '../contract/options.js';
import { withSession } from '../deployment/session.js';
import { recoverDatabases, recoverFiles } from '../rewrite/recovery.js';
import type { JournalRecord } from '../workspace/journal.js';

export interface RecoverResult {
  /** The command that was cut short, or null when there was none. */
  readonly interrupted: string | null;
  /** `set-aside` when HEAD has moved since, so that the old files no longer fit. */
  readonly action: 'none' | 'undone' | 'finished' | 'set-aside';
  /** The backup of the files that were replaced, or of those that were set aside. */
  readonly backup: string | null;
  readonly warnings: readonly string[];
}

/** Runs the command of a journal with the options that it had. */
export type RunAgain = (
  command: JournalRecord['command'],
  options: object,
  host: Host,
) => Promise<{ warnings: readonly string[] }>;

/** Undoes a rewrite that was killed. To finish it, it then has that command run again. */
export async function recover(
  options: RecoverOptions,
  host: Host,
  runAgain: RunAgain,
): Promise<RecoverResult> {
  if (options.finish && options.undo)
    throw new EfcoreError('bad-option', '--finish and --undo exclude each other.', 'Give one of them.');
  const { found } = await withSession(
    options,
    host,
    async (session) => ({ found: await recoverFiles(session, options) }),
    { evenIfUnfinished: true },
  );
  if (!found) return { interrupted: null, action: 'none', backup: null, warnings: [] };

  const { journal, fits, finish, given, cwd, backup } = found;
  const { command } = journal.record;
  const { connection, scratch } = options;
  if (fits) await recoverDatabases(found, options, host);
  journal.close();
  const { warnings } = finish
    ? await runAgain(command, { ...given, connection, scratch }, { ...host, cwd })
    : { warnings: [] };
  return {
    interrupted: command,
    action: finish ? 'finished' : fits ? 'undone' : 'set-aside',
    backup,
    warnings,
  };
}
