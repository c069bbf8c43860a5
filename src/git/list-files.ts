import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { git } from './git.js';

/** Tracked and untracked files that git does not ignore, each with its blob, or null when the disk differs from the index. */
export type Listing = ReadonlyMap<string, string | null>;

/** What efcore reads. git then need not look at the rest of a large repository. */
export const READ_PATHS = ['cs', 'csproj', 'json', 'props', 'targets', 'proj'].map(
  (extension) => `:(icase)*.${extension}`,
);

export async function listWorktree(root: string): Promise<Listing> {
  const [index, status] = await Promise.all([
    git(root, ['ls-files', '-z', '--stage', '--', ...READ_PATHS]),
    // With --branch it always prints something, which spares the 50 ms that simple-git waits after a silent command.
    git(root, [
      '--no-optional-locks',
      'status',
      '--porcelain',
      '-z',
      '--branch',
      '--no-ahead-behind',
      '--no-renames',
      '--untracked-files=all',
      '--ignore-submodules',
      '--',
      ...READ_PATHS,
    ]),
  ]);
  const files = new Map<string, string | null>();
  for (const record of index.split('\0')) {
    const tab = record.indexOf('\t');
    if (tab > 0) files.set(record.slice(tab + 1), record.slice(7, tab - 2));
  }
  for (const record of status.split('\0')) {
    const path = record.slice(3);
    const isConflict = /^(U.|.U|AA|DD)/.test(record);
    if (path === '' || record.startsWith('##') || (record[1] === ' ' && !isConflict)) continue;
    if (existsSync(join(root, path))) files.set(path, null);
    else files.delete(path);
  }
  return files;
}

/** The paths of a listing, with those of submodules. */
export async function listFiles(
  root: string,
  listing: Promise<Listing> = listWorktree(root),
): Promise<string[]> {
  const nested = existsSync(join(root, '.gitmodules'))
    ? await git(root, ['ls-files', '-z', '--cached', '--recurse-submodules'])
    : '';
  return [...new Set([...(await listing).keys(), ...nested.split('\0')])].filter((path) => path !== '');
}

/** Changes whenever a file on disk does. */
export function stampOfFile(root: string, path: string): string {
  const stats = statSync(join(root, path), { bigint: true, throwIfNoEntry: false });
  return stats ? `${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}` : '';
}

/** Text that changes whenever one of the wanted files does. */
export function fingerprintOf(root: string, listing: Listing, wanted: (path: string) => boolean): string {
  let text = '';
  for (const [path, blob] of listing)
    if (wanted(path)) text += `${path}\0${blob ?? stampOfFile(root, path)}\n`;
  return text;
}
