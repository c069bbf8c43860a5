import { join } from 'node:path';
import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { RecoverOptions, ScratchOptions } from '../contract/options.js';
import { backUpFiles } from '../deployment/backups.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { changedFiles } from '../git/operation.js';
import { resolveCommit } from '../git/refs.js';
import { undoFiles } from '../rewrite/rewrite.js';
import { unfinished } from '../rewrite/unfinished.js';
import { Journal } from '../workspace/journal.js';
import type { JournalRecord } from '../workspace/journal.js';
import { restore } from './restore.js';

export interface RecoverResult {
  /** The command that was cut short, or null when there was none. */
  readonly interrupted: string | null;
  /** `set-aside` when HEAD has moved since, so that the old files no longer fit. */
  readonly action: 'none' | 'undone' | 'finished' | 'set-aside';
  /** The backup of the files that were replaced, or of those that were set aside. */
  readonly backup: string | null;
  readonly warnings: readonly string[];
}

const COMMANDS: Readonly<
  Record<JournalRecord['command'], (options: object, host: Host) => Promise<{ warnings: readonly string[] }>>
> = {
  migration: async (options, host) => (await import('./migration.js')).migration(options, host),
  'rebase-snapshot': async (options, host) =>
    (await import('./rebase-snapshot.js')).rebaseSnapshot(options, host),
  squash: async (options, host) => (await import('./squash.js')).squash(options, host),
  lint: async (options, host) => (await import('./lint.js')).lint(options, host),
};

async function wantsFinish(
  journal: Journal,
  { finish, undo }: RecoverOptions,
  { choose }: Host,
): Promise<boolean> {
  if (finish === true || undo === true) return finish === true;
  if (!choose) throw unfinished(journal);
  const choices = [
    { label: 'Undo it', finish: false },
    { label: 'Finish it', finish: true },
  ];
  return (await choose(journal.description, choices)).finish;
}

/** The user may have worked on since the kill, so what is about to be replaced is backed up whatever the config says. */
async function undoWithBackup(session: Session, journal: Journal, fits: boolean): Promise<string | null> {
  const { workspace } = session;
  const originals = journal.originals();
  const merged = fits && journal.record.beganMerge ? (await changedFiles(workspace.root)).changed : [];
  const files = fits
    ? [...originals.keys(), ...merged]
    : new Map([...originals].flatMap(([path, content]) => (content ? [[path, content]] : [])));
  const [context] = workspace.contexts;
  const backup =
    context && originals.size + merged.length > 0
      ? await backUpFiles(session, { kind: 'files', reason: 'recover', context }, files)
      : null;
  if (fits) await undoFiles(workspace, journal);
  return backup?.id ?? null;
}

/** Undoes a rewrite that was killed. To finish it, it then runs that command again. */
export async function recover(options: RecoverOptions = {}, host: Host = {}): Promise<RecoverResult> {
  if (options.finish && options.undo)
    throw new EfcoreError('bad-option', '--finish and --undo exclude each other.', 'Give one of them.');
  const { found } = await withSession(
    options,
    host,
    async (session) => {
      const { workspace, toolchain } = session;
      await toolchain.lock();
      const journal = Journal.find(workspace);
      if (!journal) return { found: null };
      const head = (workspace.inGit ? await resolveCommit(workspace.root, 'HEAD') : null) ?? '';
      const fits = head === journal.record.head;
      const finish = fits && (await wantsFinish(journal, options, host));
      const given = JSON.parse(journal.record.options) as ScratchOptions;
      const needed = finish
        ? (['connection', 'scratch'] as const)
        : fits && journal.record.databases.length > 0
          ? (['connection'] as const)
          : [];
      const lost = needed.find((name) => given[name] !== undefined && options[name] === undefined);
      if (lost)
        throw new EfcoreError(
          'needs-answer',
          `${journal.description} It had a --${lost}, which is never stored.`,
          `Give the same --${lost} again.`,
        );
      const cwd = join(workspace.root, journal.record.folder);
      return {
        found: { journal, fits, finish, given, cwd, backup: await undoWithBackup(session, journal, fits) },
      };
    },
    { evenIfUnfinished: true },
  );
  if (!found) return { interrupted: null, action: 'none', backup: null, warnings: [] };

  const { journal, fits, finish, given, cwd, backup } = found;
  const { command, databases } = journal.record;
  const { connection, scratch } = options;
  for (const id of fits ? databases.toReversed() : [])
    await restore({ id, yes: true, connection, environment: given.environment }, host);
  journal.close();
  const { warnings } = finish
    ? await COMMANDS[command]({ ...given, connection, scratch }, { ...host, cwd })
    : { warnings: [] };
  return {
    interrupted: command,
    action: finish ? 'finished' : fits ? 'undone' : 'set-aside',
    backup,
    warnings,
  };
}
