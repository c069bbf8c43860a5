import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { getOrAdd } from '../base/collections.js';
import { messageOf, unreadable } from '../base/errors.js';
import { git } from './git.js';
import { READ_PATHS } from './list-files.js';
import type { ObjectReader } from './objects.js';
import type { Repository } from './repository.js';

export interface StoredFile {
  readonly path: string;
  /** Files with the same id have the same content. */
  readonly id: string;
  /** False for a file that differs from git's copy, whose id is its path and lasts only for this run. */
  readonly isBlob: boolean;
  readonly read: () => Promise<Buffer>;
}

/** The files of a commit or a worktree. */
export interface Checkout {
  /** Prefixes paths in messages: `feature/x:`, or nothing for the current worktree. */
  readonly label: string;
  /** The wanted files in a folder and below it; '' is the top. Unchanged folders give the very same array. */
  readonly filesUnder: (folder: string) => Promise<readonly StoredFile[]>;
}

interface TreeEntry {
  readonly name: string;
  readonly id: string;
  readonly isFolder: boolean;
}

const NO_FILES: readonly StoredFile[] = [];

export function fileOnDisk(root: string, path: string): StoredFile {
  const id = join(root, path);
  const read = (): Promise<Buffer> =>
    readFile(id).catch((error: unknown) => {
      throw unreadable(path, null, messageOf(error), 'Check that the file can be read.');
    });
  return { path, id, isBlob: false, read };
}

function within(files: readonly StoredFile[], folder: string): StoredFile[] {
  return files.filter(({ path }) => folder === '' || path.startsWith(`${folder}/`));
}

/** Opens commits and worktrees without a checkout. It reads a folder once, however many commits share it. */
export class Checkouts {
  private readonly trees = new Map<string, Promise<readonly TreeEntry[]>>();
  private readonly listings = new Map<string, Promise<readonly StoredFile[]>>();

  constructor(
    private readonly repository: Repository,
    private readonly objects: ObjectReader,
    private readonly wanted: (path: string) => boolean,
  ) {}

  commit(commit: string, name: string): Checkout {
    return {
      label: `${name}:`,
      filesUnder: async (folder) => {
        let tree: string | undefined = `${commit}^{tree}`;
        for (const segment of folder === '' ? [] : folder.split('/')) {
          const entries: readonly TreeEntry[] = await this.entriesOf(tree);
          tree = entries.find((entry) => entry.isFolder && entry.name === segment)?.id;
          if (tree === undefined) return NO_FILES;
        }
        return this.list(tree, folder === '' ? '' : `${folder}/`);
      },
    };
  }

  /** What is on disk: staged, changed and untracked files count, ignored ones do not. */
  worktree(path: string, label: string): Checkout {
    let all: Promise<StoredFile[]> | undefined;
    return {
      label,
      filesUnder: async (folder) => within(await (all ??= this.listWorktree(path)), folder),
    };
  }

  /** What is staged. A file that is in conflict there is read from the disk. */
  index(root: string): Checkout {
    let all: Promise<StoredFile[]> | undefined;
    return { label: '', filesUnder: async (folder) => within(await (all ??= this.listIndex(root)), folder) };
  }

  private async listIndex(root: string): Promise<StoredFile[]> {
    const files = new Map<string, StoredFile>();
    for (const record of (
      await git(root, ['ls-files', '-z', '--stage', '--', ...READ_PATHS], { useHookIndex: true })
    ).split('\0')) {
      const path = record.slice(record.indexOf('\t') + 1);
      const [, id = '', stage] = this.wanted(path) ? record.split(/[ \t]/, 3) : [];
      if (stage !== undefined) files.set(path, stage === '0' ? this.blob(path, id) : fileOnDisk(root, path));
    }
    return [...files.values()];
  }

  private async object(id: string, path: string): Promise<{ id: string; content: Buffer }> {
    const object = await this.objects.read(id);
    if (object) return object;
    throw unreadable(path, null, `this clone lacks git object ${id}.`, 'Fetch it with: git fetch --refetch');
  }

  blob(path: string, id: string): StoredFile {
    return { path, id, isBlob: true, read: async () => (await this.object(id, path)).content };
  }

  private entriesOf(tree: string): Promise<readonly TreeEntry[]> {
    return getOrAdd(this.trees, tree, async () => {
      const { id, content } = await this.object(tree, 'a folder');
      const entries: TreeEntry[] = [];
      for (let at = 0; at < content.length;) {
        const space = content.indexOf(0x20, at);
        const end = content.indexOf(0, space);
        const mode = content.toString('latin1', at, space);
        at = end + 1 + id.length / 2;
        // Links and submodules are neither.
        if (mode !== '40000' && !mode.startsWith('100')) continue;
        const name = content.toString('utf8', space + 1, end);
        entries.push({ name, id: content.toString('hex', end + 1, at), isFolder: mode === '40000' });
      }
      return entries;
    });
  }

  private list(tree: string, prefix: string): Promise<readonly StoredFile[]> {
    return getOrAdd(this.listings, `${tree} ${prefix}`, async () => {
      const entries = await this.entriesOf(tree);
      const folders = entries.filter(({ isFolder }) => isFolder);
      const below = await Promise.all(folders.map(({ id, name }) => this.list(id, `${prefix}${name}/`)));
      return entries
        .filter(({ name, isFolder }) => !isFolder && this.wanted(prefix + name))
        .map(({ name, id }) => this.blob(prefix + name, id))
        .concat(...below);
    });
  }

  private async listWorktree(root: string): Promise<StoredFile[]> {
    const files = [...(await this.repository.listing(root))].filter(([path]) => this.wanted(path));
    return files.map(([path, id]) => (id === null ? fileOnDisk(root, path) : this.blob(path, id)));
  }
}
