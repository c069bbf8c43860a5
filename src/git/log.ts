/** The history of single files. Paths are taken literally. */
import { git, linesOf } from './git.js';

/** The latest commits that changed a file, newest first. */
export async function commitsChanging(
  root: string,
  tips: readonly string[],
  path: string,
  { count = 1, onlyAdding = false } = {},
): Promise<string[]> {
  const flags = [`--max-count=${count}`, ...(onlyAdding ? ['--diff-filter=A', '-m'] : [])];
  const quiet = ['--no-renames', '--no-follow', '--no-patch', '--no-show-signature', '--format=%H'];
  return linesOf(await git(root, ['log', ...flags, ...quiet, ...tips, '--', `:(literal)${path}`]));
}

/** How each C# file on disk differs from a commit's, as a unified diff with a line of context. */
export async function patchesSince(
  root: string,
  commit: string,
  without: readonly string[],
): Promise<string[]> {
  const plain = ['--no-color', '--no-ext-diff', '--no-textconv', '--find-renames', '--unified=1'];
  const paths = [':(icase)*.cs', ...without.map((pattern) => `:(exclude,icase)${pattern}`)];
  return (await git(root, ['diff', ...plain, commit, '--', ...paths])).split(/^diff --git /m).slice(1);
}
