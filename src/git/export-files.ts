/** Puts the files of a commit or a worktree in another folder. The repository's index, refs and worktrees stay as they are. */
import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { git } from './git.js';
import { runGit } from './run-git.js';

/** `spare` is a folder for the index that it needs. */
export async function exportCommit(
  root: string,
  commit: string,
  folder: string,
  spare: string,
): Promise<void> {
  const settings = ['core.splitIndex=false', 'core.fsmonitor=false', 'core.sparseCheckout=false'];
  const plain = [...settings, `core.hooksPath=${join(spare, 'no-hooks')}`].flatMap((one) => ['-c', one]);
  const env = { GIT_INDEX_FILE: join(spare, `index-${commit}`) };
  mkdirSync(folder, { recursive: true });
  await runGit(root, [...plain, 'read-tree', commit], env);
  await runGit(root, [...plain, `--work-tree=${folder}`, 'checkout-index', '--all', '--force'], env);
  // A commit holds none of a submodule's files, so those of this checkout stand in.
  const entries = existsSync(join(folder, '.gitmodules'))
    ? await git(root, ['ls-tree', '-r', '-z', commit])
    : '';
  for (const entry of entries.split('\0').filter((one) => one.startsWith('160000'))) {
    const path = entry.slice(entry.indexOf('\t') + 1);
    if (existsSync(join(root, path, '.git'))) await exportWorktree(join(root, path), join(folder, path));
  }
}

/** Its tracked and untracked files, as they are on disk. Ignored ones are left out. */
export async function exportWorktree(worktree: string, folder: string): Promise<void> {
  const listed = await git(worktree, ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of listed.split('\0').filter((one) => one !== '' && existsSync(join(worktree, one)))) {
    if (existsSync(join(worktree, path, '.git')))
      await exportWorktree(join(worktree, path), join(folder, path));
    else cpSync(join(worktree, path), join(folder, path), { recursive: true, verbatimSymlinks: true });
  }
}
