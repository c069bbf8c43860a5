import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { git, linesOf } from './git.js';

export interface Worktree {
  readonly path: string;
  readonly current: boolean;
  /** Also the branch being rebased, while HEAD is detached for that. */
  readonly branch: string | null;
  /** HEAD, then the other parents of a merge in progress. */
  readonly tips: readonly string[];
}

export function readIfPresent(path: string): string {
  return existsSync(path) ? readFileSync(path, 'utf8').trim() : '';
}

export function gitFolderOf(worktree: string): string {
  const dotGit = join(worktree, '.git');
  if (statSync(dotGit).isDirectory()) return dotGit;
  return resolve(worktree, readIfPresent(dotGit).replace(/^gitdir:\s*/, ''));
}

/** The git folder that all worktrees share. */
export function commonFolderOf(root: string): string {
  const gitFolder = gitFolderOf(root);
  return resolve(gitFolder, readIfPresent(join(gitFolder, 'commondir')));
}

export function isShallow(root: string): boolean {
  return existsSync(join(commonFolderOf(root), 'shallow'));
}

/** The worktrees that exist on disk and have a commit. */
export async function listWorktrees(root: string): Promise<Worktree[]> {
  const ownGitFolder = realpathSync.native(gitFolderOf(root));
  const records = (await git(root, ['worktree', 'list', '--porcelain'])).split(/\r?\n\r?\n/);
  return records.flatMap((record) => {
    const field = (name: string): string | undefined =>
      linesOf(record)
        .find((line) => line.startsWith(`${name} `))
        ?.slice(name.length + 1);
    const [listed, head] = [field('worktree'), field('HEAD')];
    if (listed === undefined || head === undefined || /^0+$/.test(head) || !existsSync(listed)) return [];
    // In a submodule, git lists its own folder in place of the work tree.
    const path = realpathSync.native(listed) === ownGitFolder ? root : resolve(listed);
    if (!existsSync(join(path, '.git'))) return [];

    const gitFolder = realpathSync.native(gitFolderOf(path));
    const state = (...file: string[]): string => readIfPresent(join(gitFolder, ...file));
    const ref = field('branch') ?? (state('rebase-merge', 'head-name') || state('rebase-apply', 'head-name'));
    const current = gitFolder === ownGitFolder;
    return [
      {
        path: current ? root : path,
        current,
        branch: ref.startsWith('refs/heads/') ? ref.slice('refs/heads/'.length) : null,
        tips: [head, ...linesOf(state('MERGE_HEAD'))],
      },
    ];
  });
}
