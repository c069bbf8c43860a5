/** The one way in which a command changes a database: under its lock, with a journal that outlives a kill. */
import { resolve } from 'node:path';
import type { Backup } from '../backup/manifest.js';
import { EfcoreError } from '../base/errors.js';
import { undoing } from '../base/interrupt.js';
import { relativePath } from '../base/paths.js';
import { redact } from '../base/secrets.js';
import type { Watch } from '../database/backups.js';
import { dialectOf } from '../sql/providers.js';
import { DatabaseJournal } from '../workspace/database-journal.js';
import type { DatabaseRecord } from '../workspace/database-journal.js';
import { headOf, storedOptions } from '../workspace/journal.js';
import type { Workspace } from '../workspace/workspace.js';
import { backUpDatabase, puttingBack, watchOf } from './backups.js';
import { confirmWithApp, describeDatabase, digestOf, withLockOn } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { killedOn } from './killed-changes.js';
import type { Session } from './session.js';

export type Progress = NonNullable<DatabaseRecord['progress']>;

/** Each step is noted before it is taken. */
export class Change {
  private taken: Backup | null = null;
  /** Whether the journal stays when the command fails. */
  isLeft = false;
  /** What this run has made of the database so far. */
  state: DatabaseRecord['state'] = 'untouched';

  constructor(
    private readonly session: Session,
    private readonly db: ContextDatabase,
    /** Null where it could not be written. */
    private readonly journal: DatabaseJournal | null,
  ) {}

  /** A step that leaves the database fit for use wherever it is killed, such as one transaction. */
  step(step: string, progress?: Progress): void {
    this.note('changed', step, progress);
  }

  /** A kill from here to the next {@link step} leaves the database half done, and stops later commands on it. */
  halfDone(step: string, progress?: Progress): void {
    this.note('half-done', step, progress);
  }

  /** Keeps the journal when the command now fails, as after a kill. */
  leave(): void {
    this.isLeft = true;
  }

  /** Takes the backup that `recover --undo` puts back. Null when there is no database. */
  async backUp(reason: string): Promise<Backup | null> {
    this.journal?.update({ step: 'Backing up' });
    this.taken = await backUpDatabase(this.session, this.db, reason);
    // A run that goes on from a killed one is undone to before that one.
    if (this.journal && this.journal.record.backup === undefined)
      this.journal.update(this.taken ? { backup: this.taken.id } : { wasMissing: true });
    return this.taken;
  }

  /**
   * Runs a driver's restore or emptying. One that fails before it says that it is destroying has changed nothing.
   * `state` is that of the database when it has gone through.
   */
  async replacing<T>(
    step: string,
    state: 'changed' | 'half-done',
    work: (watch: Watch) => Promise<T>,
  ): Promise<T> {
    const before = this.state;
    const seen = { isDestroying: false };
    this.note(state, step, undefined);
    try {
      return await work({
        ...watchOf(this.session),
        destroying: (next) => {
          seen.isDestroying = true;
          this.halfDone(next);
        },
      });
    } catch (error) {
      if (!seen.isDestroying) this.note(before, step, undefined);
      throw error;
    }
  }

  /** Runs `work`, and puts the backup back on a failure or an interrupt. Where that fails too, the journal stays. */
  undoing<T>(work: () => Promise<T>): Promise<T> {
    const undo = puttingBack(this.db, this.taken, watchOf(this.session));
    if (!undo) return work();
    const own = {
      ...undo,
      run: async (): Promise<void> => {
        if (this.state === 'untouched') {
          own.done = 'The database was not changed.';
          return;
        }
        this.isLeft = true;
        this.halfDone('Putting the backup back');
        await this.session.toolchain.stopApps();
        await undo.run();
        this.isLeft = false;
      },
    };
    return undoing(work, own);
  }

  private note(state: DatabaseRecord['state'], step: string, progress: Progress | undefined): void {
    this.state = state;
    this.journal?.update({ state, step: redact(step, [this.db.connection.value ?? '']), progress });
  }
}

export interface About {
  readonly command: DatabaseRecord['command'];
  /** Added to the command's own options, so that `recover --finish` makes the choices that this run made. */
  readonly pinned?: object;
}

/** A deploy to many tenants asks git once. */
const heads = new WeakMap<Workspace, Promise<string>>();

async function beginJournal(
  session: Session,
  db: ContextDatabase,
  { command, pinned }: About,
  resumed: DatabaseRecord | undefined,
): Promise<DatabaseJournal | null> {
  const { workspace, host, options, environment } = session;
  const head = heads.get(workspace) ?? headOf(workspace);
  heads.set(workspace, head);
  const { state = 'untouched', step = 'Starting', backup, wasMissing, progress } = resumed ?? {};
  try {
    return DatabaseJournal.begin(workspace, {
      command,
      options: storedOptions({ ...options, ...pinned }, { keepsPlainConnection: true }),
      folder: relativePath(workspace.root, resolve(host.cwd ?? process.cwd())),
      head: await head,
      environment,
      context: { name: db.context.qualifiedName, project: db.context.project.folder },
      database: { digest: digestOf(db), description: describeDatabase(db), source: db.connection.source },
      state,
      step,
      backup,
      wasMissing,
      progress,
    });
  } catch (error) {
    // A pipeline may deploy from a checkout that it cannot write to.
    if (command !== 'deploy' || !(error instanceof EfcoreError) || error.code !== 'unwritable-file')
      throw error;
    session.warnings.add('The journal could not be written, so efcore recover would not know of a kill.');
    return null;
  }
}

/** EF Core would wait for ever on the row that a killed update leaves in a SQLite database. */
export async function clearLeftLock({
  context,
  database,
  access,
  historyTable,
}: ContextDatabase): Promise<void> {
  if (!dialectOf(context.provider).isFile) return;
  const read = database?.driver ? database.driver.readHistory(null) : access.history(historyTable);
  // A database that cannot be read is for the command itself to report, or to replace.
  if ((await read.catch(() => null))?.locked) await access.clearLock();
}

/** Confirms with the app which database it is, takes its lock, and runs `work` with a journal. */
export async function changingDatabase<T>(
  session: Session,
  db: ContextDatabase,
  about: About,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  // A backup itself says which database it is of.
  if (about.command !== 'restore') await confirmWithApp(db);
  return withLockOn(session, db, async () => {
    const killed = await killedOn(session, digestOf(db), about.command);
    const resumed = killed.find(({ record }) => record.resumes && record.command === about.command);
    if (killed.some(({ record }) => record.state !== 'untouched')) await clearLeftLock(db);
    if (killed.length > 0) {
      session.backups.tidy();
      await db.database?.driver?.tidy?.().catch(() => undefined);
    }
    const journal = await beginJournal(session, db, about, resumed?.record);
    resumed?.close();
    const progress = resumed?.record.state === 'half-done' ? resumed.record.progress : undefined;
    const change = new Change(session, db, journal);
    try {
      const result = await work(change);
      for (const left of killed) {
        left.close();
        if (session.warnings.delete(left.warning) && left !== resumed)
          session.warnings.add(left.record.state === 'half-done' ? left.happening : left.description);
      }
      journal?.close();
      return result;
    } catch (error) {
      // What a killed run left half done is still so.
      if (change.isLeft || (progress && journal?.record.state === 'half-done')) journal?.abandon();
      else journal?.close();
      throw error;
    }
  });
}
