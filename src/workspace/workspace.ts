import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { foldersUpFrom, relativePath } from '../base/paths.js';
import { findRepositoryRoot } from '../git/git.js';
import { listFiles } from '../git/list-files.js';
import { Cache } from './cache.js';
import { CONFIG_FILE } from './config.js';
import { discover } from './discover.js';
import type { Discovery } from './discover.js';
import { textReader, walkFiles } from './files.js';
import { Journal } from './journal.js';

export interface Location {
  /** The repository's top folder; outside git, the workspace's. Other paths are relative to it. */
  readonly root: string;
  readonly inGit: boolean;
  /** The folder that holds the config or nx.json. */
  readonly home: string;
}

export type Workspace = Location & Discovery & { readonly cache: Cache };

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

export async function filesOf({ root, inGit }: Location): Promise<string[]> {
  return inGit ? listFiles(root) : walkFiles(root);
}

export async function openWorkspace(cwd: string): Promise<Workspace> {
  const location = locate(cwd);
  const files = await filesOf(location);
  const discovery = discover({ home: location.home, files, read: textReader(location.root) });
  const journal = Journal.find(location);
  const unfinished =
    journal && !journal.isRunning ? [`${journal.description} Finish or undo it with: efcore recover`] : [];
  return {
    ...location,
    ...discovery,
    warnings: [...unfinished, ...discovery.warnings],
    cache: Cache.of(location),
  };
}
