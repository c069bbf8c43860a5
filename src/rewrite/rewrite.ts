import { resolve } from 'node:path';
import type { Backup } from '../backup/manifest.js';
import { undoing } from '../base/interrupt.js';
import { relativePath } from '../base/paths.js';
import type { ProgramOutput } from '../base/programs.js';
import { backUpDatabase, contentsOnDisk, puttingBack } from '../deployment/backups.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { forgetSources } from '../deployment/migration-state.js';
import type { Session } from '../deployment/session.js';
import { attemptGit, runGit } from '../git/run-git.js';
import { headOf, Journal, storedOptions } from '../workspace/journal.js';
import type { JournalRecord } from '../workspace/journal.js';
import { unfinished } from '../workspace/killed-rewrite.js';
import type { Location } from '../workspace/location.js';
import { writeAll } from '../workspace/write-files.js';

/** The changes that one command makes to files, git and databases. Each is journalled before it is made. */
export class Rewrite {
  readonly databases = new Map<ContextDatabase, Backup | null>();

  constructor(
    public session: Session,
    readonly journal: Journal,
  ) {}

  step(name: string): void {
    this.journal.update({ step: name });
    this.session.log(name);
  }

  /** Null deletes a file. */
  write(step: string, files: ReadonlyMap<string, Buffer | null>): void {
    const { root } = this.session.workspace;
    const present = contentsOnDisk(root, files.keys());
    this.journal.remember(files.keys());
    // What is already so is worth no build.
    if (
      [...files].every(([path, content]) =>
        content ? present.get(path)?.equals(content) : !present.has(path),
      )
    )
      return;
    this.step(step);
    writeAll(root, files);
    forgetSources(this.session);
  }

  /** As `write`. Gives the writes that take it back. */
  swap(step: string, files: ReadonlyMap<string, Buffer | null>): Map<string, Buffer | null> {
    const present = contentsOnDisk(this.session.workspace.root, files.keys());
    this.write(step, files);
    return new Map([...files.keys()].map((path) => [path, present.get(path) ?? null]));
  }

  /** Runs `work` with the old migrations, or other files, on disk for a while. */
  async meanwhile(files: ReadonlyMap<string, Buffer | null>, work: () => Promise<unknown>): Promise<void> {
    const back = this.swap('Putting the old migrations back for the database', files);
    await work();
    this.write('Putting the new migrations in place again', back);
  }

  /** Merges a commit, and leaves the result staged. */
  merge(ref: string, into: string): Promise<ProgramOutput> {
    this.journal.update({ beganMerge: true });
    this.step(`Merging ${ref} into ${into}`);
    return attemptGit(this.session.workspace.root, [
      'merge',
      '--no-ff',
      '--no-commit',
      '--no-autostash',
      '--quiet',
      '--end-of-options',
      ref,
    ]);
  }

  /** Stages the files that have been written. */
  async stage(): Promise<void> {
    this.journal.rememberIndex();
    this.step('Staging the migrations');
    const paths = this.journal.record.files.map(({ path }) => path);
    // Windows limits the length of a command line.
    for (let at = 0; at < paths.length; at += 50)
      await runGit(this.session.workspace.root, [
        'update-index',
        '--add',
        '--remove',
        '--',
        ...paths.slice(at, at + 50),
      ]);
  }

  /** Backs a database up before its first change, so that undoing puts it back too. */
  async protect(db: ContextDatabase): Promise<Backup | null> {
    if (this.databases.has(db)) return this.databases.get(db) ?? null;
    const backup = await backUpDatabase(this.session, db, this.journal.record.command);
    this.databases.set(db, backup);
    if (backup) this.journal.update({ databases: [...this.journal.record.databases, backup.id] });
    return backup;
  }
}

/** Puts back the files, the index and HEAD's work tree. */
export async function undoFiles({ root }: Location, journal: Journal): Promise<void> {
  journal.putBack();
  if (!journal.record.beganMerge) return;
  // git refuses to reset over files whose times differ from the index's, although their content does not.
  await attemptGit(root, ['update-index', '-q', '--unmerged', '--refresh']);
  await runGit(root, ['reset', '--quiet', '--merge']);
  journal.update({ beganMerge: false });
}

/** Runs `work`, and undoes all of it on a failure or an interrupt. After a kill, `efcore recover` does. */
export async function rewriting<T>(
  session: Session,
  command: JournalRecord['command'],
  options: object,
  work: (rewrite: Rewrite) => T | Promise<T>,
): Promise<T> {
  const { workspace, toolchain, host } = session;
  await toolchain.lock();
  const left = Journal.find(workspace);
  if (left) throw unfinished(left);
  const journal = Journal.begin(workspace, {
    command,
    options: storedOptions(options),
    folder: relativePath(workspace.root, resolve(host.cwd ?? process.cwd())),
    head: await headOf(workspace),
  });
  const rewrite = new Rewrite(session, journal);
  const result = await undoing(async () => work(rewrite), {
    async run() {
      await undoFiles(workspace, journal);
      await toolchain.stopApps();
      for (const [db, backup] of [...rewrite.databases].reverse()) await puttingBack(db, backup)?.run();
      journal.close();
    },
    done: 'Your files are as they were.',
    byHand: 'Nothing is lost. Put right what it names, then run: efcore recover --undo',
  });
  journal.close();
  return result;
}
