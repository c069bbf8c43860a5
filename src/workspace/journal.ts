/** What a rewrite has changed so far, kept in the worktree's git folder so that it outlives a kill. */
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, unreadable } from '../base/errors.js';
import { fileNameOf } from '../base/paths.js';
import { hasEnded, thisProcess } from '../base/process-id.js';
import { ownOffspring, watchOffspring } from '../base/programs.js';
import { mayHoldSecret } from '../base/secrets.js';
import * as z from '../base/zod.js';
import { resolveCommit } from '../git/refs.js';
import { gitFolderOf } from '../git/worktrees.js';
import { readBytes, walkFiles } from './files.js';
import type { Location } from './location.js';
import { writeAll, writeAtomically } from './write-files.js';

export const JOURNAL_VERSION = 1;

/** The name under which EF Core is asked for a migration. No file keeps it. */
export const DRAFT_NAME = 'EfcoreDraft';

/** What every journal says of its command. */
export const commandFields = {
  /** As JSON, with no secret. */
  options: z.string(),
  /** The folder that it ran in, from the repository root. */
  folder: z.string(),
  step: z.string(),
  process: z.object({ id: z.number(), machine: z.string() }),
  /** How to find the programs that it started. */
  offspring: z.optional(
    z.object({ mark: z.string(), children: z.array(z.object({ id: z.number(), since: z.number() })) }),
  ),
  head: z.string(),
};

/** A command's options as a journal keeps them, with an empty text in place of what may hold a secret. */
export function storedOptions(options: object, { keepsPlainConnection = false } = {}): string {
  return JSON.stringify(options, (key, value: unknown) => {
    if (value === undefined) return value;
    const isConnection = key === 'connection' || key === 'scratch';
    const isSecret = (isConnection || key === 'appArg') && mayHoldSecret(JSON.stringify(value));
    return isSecret || (isConnection && !keepsPlainConnection) ? '' : value;
  });
}

/** Empty outside git, and before the first commit. */
export async function headOf({ root, inGit }: Location): Promise<string> {
  return (inGit ? await resolveCommit(root, 'HEAD') : null) ?? '';
}

const recordSchema = z.object({
  formatVersion: z.literal(JOURNAL_VERSION),
  command: z.enum(['migration', 'rebase-snapshot', 'lint', 'squash']),
  ...commandFields,
  /** Each file as it was at first, under `name` in the journal's folder. With no name, it did not exist. */
  files: z.array(z.object({ path: z.string(), name: z.optional(z.string()) })),
  /** Projects in which EF Core may have left a draft, and the name of the snapshot when that is new too. */
  drafts: z.array(z.object({ folder: z.string(), snapshot: z.optional(z.string()) })),
  savedIndex: z.boolean(),
  beganMerge: z.boolean(),
  /** The backups of the databases that it has begun to change. */
  databases: z.array(z.string()),
});

export type JournalRecord = z.output<typeof recordSchema>;

function journalFolderOf({ root, inGit }: Location): string {
  return inGit ? join(gitFolderOf(root), 'efcore', 'journal') : join(root, '.efcore-journal');
}

/** By folder: what stops a journal from noting new programs. */
const watching = new Map<string, () => void>();

export class Journal {
  private readonly folder: string;

  private constructor(
    private readonly location: Location,
    private current: JournalRecord,
  ) {
    this.folder = journalFolderOf(location);
  }

  static begin(
    location: Location,
    about: Pick<JournalRecord, 'command' | 'options' | 'folder' | 'head'>,
  ): Journal {
    const journal = new Journal(location, {
      formatVersion: JOURNAL_VERSION,
      ...about,
      step: 'Starting',
      process: thisProcess(),
      offspring: ownOffspring(),
      files: [],
      drafts: [],
      savedIndex: false,
      beganMerge: false,
      databases: [],
    });
    mkdirSync(journal.folder, { recursive: true });
    journal.update({});
    watching.get(journal.folder)?.();
    watching.set(
      journal.folder,
      watchOffspring((offspring) => {
        // After an undoing that failed, another process may have closed it.
        if (existsSync(journal.folder)) journal.update({ offspring });
      }),
    );
    return journal;
  }

  static find(location: Location): Journal | null {
    const file = join(journalFolderOf(location), 'journal.json');
    if (!existsSync(file)) return null;
    try {
      return new Journal(location, recordSchema.parse(JSON.parse(readFileSync(file, 'utf8'))));
    } catch (error) {
      // The command that wrote it has just finished.
      if (codeOf(error) === 'ENOENT') return null;
      const hint =
        'Update efcore. If that does not help, copy back the files beside it that you need, and delete its folder.';
      throw unreadable(file, null, 'this journal is damaged, or was written by a newer efcore.', hint);
    }
  }

  get record(): JournalRecord {
    return this.current;
  }

  get isRunning(): boolean {
    const holder = this.current.process;
    return holder.machine === thisProcess().machine && !hasEnded(holder);
  }

  get description(): string {
    return `efcore ${this.current.command} was cut short at the step "${this.current.step}".`;
  }

  update(change: Partial<JournalRecord>): void {
    this.current = { ...this.current, ...change };
    writeAtomically(join(this.folder, 'journal.json'), `${JSON.stringify(this.current, null, 2)}\n`);
  }

  /** Saves files before their first change. */
  remember(paths: Iterable<string>): void {
    const files = [...this.current.files];
    const known = new Set(files.map(({ path }) => path));
    for (const path of [...paths].filter((candidate) => !known.has(candidate))) {
      const content = readBytes(join(this.location.root, path), path);
      const name = `${files.length + 1}-${fileNameOf(path).slice(-200)}.bak`;
      if (content) writeAtomically(join(this.folder, name), content);
      files.push({ path, ...(content && { name }) });
    }
    this.update({ files });
  }

  rememberIndex(): void {
    if (this.current.savedIndex) return;
    writeAtomically(join(this.folder, 'index'), readFileSync(join(gitFolderOf(this.location.root), 'index')));
    this.update({ savedIndex: true });
  }

  /** The files as they were at first, with null for one that did not exist, drafts included. */
  originals(): Map<string, Buffer | null> {
    const { drafts, files } = this.current;
    const left = drafts.flatMap(({ folder, snapshot }) =>
      walkFiles(this.location.root, folder).filter(
        (path) => path.includes(`_${DRAFT_NAME}.`) || fileNameOf(path) === snapshot,
      ),
    );
    return new Map([
      ...left.map((path) => [path, null] as const),
      ...files.map(
        ({ path, name }) =>
          [path, name === undefined ? null : readFileSync(join(this.folder, name))] as const,
      ),
    ]);
  }

  /** Puts back the files and the index. It can be run again after a kill of its own. */
  putBack(): void {
    const { root } = this.location;
    writeAll(root, this.originals());
    if (this.current.savedIndex)
      writeAtomically(join(gitFolderOf(root), 'index'), readFileSync(join(this.folder, 'index')));
    this.update({ files: [], drafts: [], savedIndex: false });
  }

  close(): void {
    watching.get(this.folder)?.();
    rmSync(join(this.folder, 'journal.json'), { force: true });
    rmSync(this.folder, { recursive: true, force: true });
  }
}
