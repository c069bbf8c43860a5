import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { git } from './git.js';

/** Tracked and untracked files that git does not ignore, those of submodules included. */
export async function listFiles(root: string): Promise<string[]> {
  const listings = [['--cached', '--others', '--exclude-standard']];
  if (existsSync(join(root, '.gitmodules'))) listings.push(['--cached', '--recurse-submodules']);
  const outputs = await Promise.all(listings.map((flags) => git(root, ['ls-files', '-z', ...flags])));
  return [...new Set(outputs.join('\0').split('\0'))].filter((path) => path !== '');
}
