import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { git, linesOf } from './git.js';
import { resolveCommit } from './refs.js';
import { gitFolderOf, readIfPresent } from './worktrees.js';

/** A git command that has stopped and waits for the user. */
export interface Stopped {
  readonly kind: 'merge' | 'rebase' | 'cherry-pick' | 'revert';
  /** The commit that is being brought in. */
  readonly commit: string | null;
}

/** The commit that a stopped merge brings in. MERGE_HEAD is a file however the repository stores its refs. */
export function mergingIn(root: string): string | null {
  return linesOf(readIfPresent(join(gitFolderOf(root), 'MERGE_HEAD')))[0] ?? null;
}

export async function stoppedIn(root: string): Promise<Stopped | null> {
  const folder = gitFolderOf(root);
  if (['rebase-merge', 'rebase-apply'].some((name) => existsSync(join(folder, name))))
    return { kind: 'rebase', commit: await resolveCommit(root, 'REBASE_HEAD') };
  const merged = mergingIn(root);
  if (merged) return { kind: 'merge', commit: merged };
  const [picked, reverted] = await Promise.all(
    ['CHERRY_PICK_HEAD', 'REVERT_HEAD'].map((name) => resolveCommit(root, name)),
  );
  if (picked) return { kind: 'cherry-pick', commit: picked };
  // Between two commits of a series, only its list is left.
  const next = /^\w+/.exec(readIfPresent(join(folder, 'sequencer', 'todo')))?.[0];
  if (reverted || next === 'revert') return { kind: 'revert', commit: null };
  return next === undefined ? null : { kind: 'cherry-pick', commit: null };
}

const recordsOf = (output: string): string[] => output.split('\0').filter((record) => record !== '');

/** The files that are in conflict, or with `--resolve-undo` those that were. */
export async function conflictedFiles(
  root: string,
  flag: '--unmerged' | '--resolve-undo' = '--unmerged',
): Promise<string[]> {
  return unique(
    recordsOf(await git(root, ['ls-files', '-z', flag])).map((record) =>
      record.slice(record.indexOf('\t') + 1),
    ),
  );
}

/** The files that differ from HEAD, and the untracked ones. */
export async function changedFiles(root: string): Promise<{ changed: string[]; untracked: string[] }> {
  const records = recordsOf(
    await git(root, [
      'status',
      '--porcelain',
      '-z',
      '--no-renames',
      '--untracked-files=all',
      '--ignore-submodules',
    ]),
  );
  const paths = (untracked: boolean): string[] =>
    records.filter((record) => record.startsWith('??') === untracked).map((record) => record.slice(3));
  return { changed: paths(false), untracked: paths(true) };
}

/** The error for files that are left in conflict, or undefined with none. */
export function conflictedRefusal(files: readonly string[]): EfcoreError | undefined {
  const hint = 'Resolve and stage them, then run: efcore rebase-snapshot';
  return files.length > 0
    ? new EfcoreError('merge-conflicts', `These files are in conflict:\n${files.join('\n')}`, hint, 1)
    : undefined;
}
