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

/** A merge commit may be the only one that has a file. */
const EVERYWHERE = [
  '--all',
  '--reflog',
  '--full-history',
  '-m',
  '--no-renames',
  '--no-follow',
  '--no-show-signature',
  '-z',
];

const inAnyFolder = (name: string): string => `:(glob,icase)**/${name.replace(/[\\*?[\]]/g, '\\$&')}`;

/** The commits of any ref or reflog that wrote a file whose name has one of these starts, newest first. */
export async function commitsWriting(root: string, starts: readonly string[]): Promise<string[]> {
  const flags = ['--diff-filter=AM', '--no-patch', '--format=%H'];
  const paths = starts.map((start) => `${inAnyFolder(start)}*`);
  const output = await git(root, ['log', ...EVERYWHERE, ...flags, '--', ...paths]);
  return [...new Set(output.match(/[\da-f]{40,}/g))];
}

/** For each content that a file of one of these names has had in any ref or reflog, the newest commit that wrote it. */
export async function versionsOfFiles(
  root: string,
  names: readonly string[],
): Promise<{ commit: string; path: string }[]> {
  const flags = ['--diff-filter=AM', '--no-abbrev', '--raw', '--format=%H'];
  const paths = names.map(inAnyFolder);
  const output = await git(root, ['log', ...EVERYWHERE, ...flags, '--', ...paths]);
  const versions = new Map<string, { commit: string; path: string }>();
  let commit = '';
  for (const [, id, blob, path] of output.matchAll(
    /(?:^|(?<=\0))([\da-f]{40,})\0|:\d+ \d+ \w+ (\w+) \w\0([^\0]+)\0/g,
  )) {
    commit = id ?? commit;
    const key = `${blob ?? ''} ${path ?? ''}`;
    if (path !== undefined && !versions.has(key)) versions.set(key, { commit, path });
  }
  return [...versions.values()];
}

/** Every path in a folder that any ref or reflog has had. */
export async function filesEverAdded(root: string, folder: string): Promise<string[]> {
  const flags = ['--diff-filter=A', '--name-only', '--format='];
  const output = await git(root, ['log', ...EVERYWHERE, ...flags, '--', `:(literal)${folder || '.'}`]);
  return [...new Set(output.split('\0').map((path) => path.trim()))].filter((path) => path !== '');
}
