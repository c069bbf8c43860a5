/** What a command is doing to one database. Each has a file of its own, since several may be changed at once. */
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeOf, unreadable } from '../base/errors.js';
import type { EfcoreError } from '../base/errors.js';
import { hasEnded, thisProcess } from '../base/process-id.js';
import { ownOffspring, watchOffspring } from '../base/programs.js';
import { compareText } from '../base/text.js';
import * as z from '../base/zod.js';
import { commonFolderOf, gitFolderOf } from '../git/worktrees.js';
import { commandFields } from './journal.js';
import type { Location } from './location.js';
import { cannotWrite, writeAtomically } from './write-files.js';

export const DATABASE_JOURNAL_VERSION = 1;

const recordSchema = z.object({
  formatVersion: z.literal(DATABASE_JOURNAL_VERSION),
  command: z.enum(['deploy', 'reset', 'restore', 'sync', 'baseline', 'seed']),
  ...commandFields,
  startedAt: z.string(),
  environment: z.string(),
  context: z.object({ name: z.string(), project: z.string() }),
  /** `source` is where its connection came from. */
  database: z.object({ digest: z.string(), description: z.string(), source: z.string() }),
  /** `changed` is a database that is fit for use. One that is `half-done` is not. */
  state: z.enum(['untouched', 'changed', 'half-done']),
  /** The id of the backup from before the first change. */
  backup: z.optional(z.string()),
  /** There was no database to back up. */
  wasMissing: z.optional(z.boolean()),
  /** `done` statements of the migration have run, and the next one may have. */
  progress: z.optional(z.object({ migration: z.string(), down: z.boolean(), done: z.number() })),
  /** The command is over, although its process may not be. */
  isOver: z.optional(z.boolean()),
  /** The user has chosen that the same command goes on from here. */
  resumes: z.optional(z.boolean()),
});

export type DatabaseRecord = z.output<typeof recordSchema>;

const FOLDER = join('efcore', 'databases');

const folderOf = ({ root, inGit }: Location): string =>
  inGit ? join(gitFolderOf(root), FOLDER) : join(root, '.efcore-databases');

function namesIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder) : [];
}

export interface Journals {
  /** Newest first. */
  readonly journals: DatabaseJournal[];
  readonly problems: EfcoreError[];
}

export class DatabaseJournal {
  private stopWatching: (() => void) | undefined;

  private constructor(
    readonly file: string,
    private current: DatabaseRecord,
  ) {}

  static begin(
    location: Location,
    about: Omit<DatabaseRecord, 'formatVersion' | 'startedAt' | 'process' | 'offspring'>,
  ): DatabaseJournal {
    const name = `${about.database.digest}-${randomBytes(4).toString('hex')}.json`;
    const journal = new DatabaseJournal(join(folderOf(location), name), {
      formatVersion: DATABASE_JOURNAL_VERSION,
      ...about,
      startedAt: new Date().toISOString(),
      process: thisProcess(),
      offspring: ownOffspring(),
    });
    try {
      mkdirSync(folderOf(location), { recursive: true });
      if (!location.inGit) writeFileSync(join(folderOf(location), '.gitignore'), '*\n');
      journal.update({});
    } catch (error) {
      throw cannotWrite(journal.file, error);
    }
    journal.stopWatching = watchOffspring((offspring) => journal.update({ offspring }));
    return journal;
  }

  /** This checkout's, or only those of the database with that digest. */
  static list(location: Location, digest = ''): Journals {
    return DatabaseJournal.read([folderOf(location)], digest);
  }

  /** Those of the repository's other worktrees, which may use the same database. */
  static elsewhere(location: Location, digest: string): Journals {
    if (!location.inGit) return { journals: [], problems: [] };
    const common = commonFolderOf(location.root);
    const linked = namesIn(join(common, 'worktrees')).map((name) => join(common, 'worktrees', name));
    const folders = [common, ...linked].map((folder) => join(folder, FOLDER));
    return DatabaseJournal.read(
      folders.filter((folder) => folder !== folderOf(location)),
      digest,
    );
  }

  private static read(folders: readonly string[], digest: string): Journals {
    const { journals, problems }: Journals = { journals: [], problems: [] };
    for (const folder of folders) {
      for (const name of namesIn(folder).filter((one) => one.startsWith(digest) && one.endsWith('.json'))) {
        const file = join(folder, name);
        try {
          journals.push(
            new DatabaseJournal(file, recordSchema.parse(JSON.parse(readFileSync(file, 'utf8')))),
          );
        } catch (error) {
          // The command that wrote it has just finished.
          if (codeOf(error) === 'ENOENT') continue;
          const hint =
            'Update efcore. If that does not help, check the database, restore it if need be with efcore restore, and delete this file.';
          problems.push(
            unreadable(file, null, 'this journal is damaged, or was written by a newer efcore.', hint),
          );
        }
      }
    }
    return {
      journals: journals.sort((a, b) => compareText(b.record.startedAt, a.record.startedAt)),
      problems,
    };
  }

  get record(): DatabaseRecord {
    return this.current;
  }

  get exists(): boolean {
    return existsSync(this.file);
  }

  /** A process id can be used again, so only the database's lock tells for certain. */
  get seemsRunning(): boolean {
    const { process: holder, isOver } = this.current;
    return !isOver && holder.machine === thisProcess().machine && !hasEnded(holder);
  }

  /** What stays true once a later command has put it right. */
  get happening(): string {
    return this.told('');
  }

  get description(): string {
    const left = {
      untouched: 'It had changed nothing yet.',
      changed: 'It left nothing half done.',
      'half-done': 'That database is half done.',
    };
    return this.told(` ${left[this.current.state]}`);
  }

  private told(left: string): string {
    const { command, step, database, backup } = this.current;
    const saved = backup === undefined ? '' : ` The backup from before it is ${backup}.`;
    return `efcore ${command} was cut short at the step "${step}", on ${database.description}.${left}${saved}`;
  }

  get warning(): string {
    return `${this.description} See: efcore recover`;
  }

  update(change: Partial<DatabaseRecord>): void {
    this.current = { ...this.current, ...change };
    writeAtomically(this.file, `${JSON.stringify(this.current, null, 2)}\n`);
  }

  /** Leaves it for `recover`. */
  abandon(): void {
    this.stopWatching?.();
    this.update({ isOver: true });
  }

  close(): void {
    this.stopWatching?.();
    rmSync(this.file, { force: true });
    // A kill in mid-write leaves the temporary file.
    for (const name of namesIn(dirname(this.file)).filter((one) => one.startsWith(basename(this.file))))
      rmSync(join(dirname(this.file), name), { force: true });
  }
}

/** What every command says of the killed ones. */
export function killedChanges(location: Location): string[] {
  const { journals, problems } = DatabaseJournal.list(location);
  return [
    ...journals.filter((journal) => !journal.seemsRunning).map(({ warning }) => warning),
    ...problems.map(({ message, hint }) => `${message} ${hint}`),
  ];
}
