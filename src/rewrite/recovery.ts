import { join } from 'node:path';
import { EfcoreError } from '../base/errors.js';
import { endLeftovers } from '../base/leftovers.js';
import type { Host } from '../contract/host.js';
import type { RecoverOptions, ScratchOptions } from '../contract/options.js';
import { backUpFiles } from '../deployment/backups.js';
import { backupNamed } from '../deployment/find-backup.js';
import { restoreBackup } from '../deployment/restore-backup.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { changedFiles } from '../git/operation.js';
import { headOf, Journal } from '../workspace/journal.js';
import { unfinished } from '../workspace/killed-rewrite.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { undoFiles } from './rewrite.js';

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

/** A killed rewrite whose files have been put back, or set aside. Its journal is still open. */
export interface Interrupted {
  readonly journal: Journal;
  /** False when HEAD has moved since. */
  readonly fits: boolean;
  readonly finish: boolean;
  /** The options that it ran with, and its folder. */
  readonly given: ScratchOptions;
  readonly cwd: string;
  readonly backup: string | null;
}

/** Null when no rewrite was killed. */
export async function recoverFiles(session: Session, options: RecoverOptions): Promise<Interrupted | null> {
  const { workspace, toolchain, host } = session;
  await toolchain.lock();
  const journal = Journal.find(workspace);
  if (!journal) return null;
  const { offspring, process: holder } = journal.record;
  if (offspring) await endLeftovers(offspring, holder.id, session.log);
  const head = await headOf(workspace);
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
  if ((given.appArg as unknown) === '' && needed.length > 0 && options.appArg === undefined)
    throw new EfcoreError(
      'needs-answer',
      `${journal.description} Its --app-arg held a secret, which is never stored.`,
      'Give the same --app-arg again.',
    );
  const cwd = join(workspace.root, journal.record.folder);
  return {
    journal,
    fits,
    finish,
    given: { ...given, appArg: options.appArg ?? given.appArg, build: undefined },
    cwd,
    backup: await undoWithBackup(session, journal, fits),
  };
}

/** Each gets a session of its own, since the files that came back may give other contexts and connections. */
export async function recoverDatabases(
  { journal, given }: Interrupted,
  { connection }: RecoverOptions,
  host: Host,
): Promise<void> {
  const { environment, appArg, framework, configuration } = given;
  const options = { yes: true, connection, environment, appArg, framework, configuration };
  for (const id of journal.record.databases.toReversed()) {
    const restore = async (session: Session): Promise<object> => {
      const backup = backupNamed(session.backups.list().backups, id);
      return {
        replaced: await restoreBackup(session, backup, selectContexts(session.workspace, {}, host), options),
      };
    };
    await withSession(options, host, restore, { evenIfUnfinished: true });
  }
}
