import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { foldersUpFrom, relativePath } from '../base/paths.js';
import { findRepositoryRoot } from '../git/git.js';
import { CONFIG_FILE } from './config.js';

export interface Location {
  /** The repository's top folder; outside git, the workspace's. Other paths are relative to it. */
  readonly root: string;
  readonly inGit: boolean;
  /** The folder that holds the config or nx.json. */
  readonly home: string;
}

function isHome(folder: string): boolean {
  return [CONFIG_FILE, 'nx.json'].some((file) => existsSync(join(folder, file)));
}

export function locate(cwd: string): Location {
  const root = findRepositoryRoot(cwd);
  if (root !== null) {
    const home = foldersUpFrom(relativePath(root, cwd)).find((folder) => isHome(join(root, folder)));
    return { root, inGit: true, home: home ?? '' };
  }
  let folder = resolve(cwd);
  while (!isHome(folder) && resolve(folder, '..') !== folder) folder = resolve(folder, '..');
  return { root: isHome(folder) ? folder : resolve(cwd), inGit: false, home: '' };
}
