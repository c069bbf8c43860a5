import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { foldersUpFrom, relativePath } from '../base/paths.js';
import { findRepositoryRoot } from '../git/git.js';
import { listFiles } from '../git/list-files.js';
import { Repository } from '../git/repository.js';
import { Cache } from './cache.js';
import { cachedDiscovery } from './cached-discovery.js';
import { CONFIG_FILE } from './config.js';
import { discover } from './discover.js';
import type { Discovery } from './discover.js';
import { textReader, walkFiles } from './files.js';
import type { ReadText } from './files.js';
import { Journal } from './journal.js';

export interface Location {
  /** The repository's top folder; outside git, the workspace's. Other paths are relative to it. */
  readonly root: string;
  readonly inGit: boolean;
  /** The folder that holds the config or nx.json. */
  readonly home: string;
}

export type Workspace = Location & Discovery & { readonly cache: Cache; readonly repository: Repository };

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

/** `toRead` is for the commands that only compare branches, which must be quick and may use what an earlier run found. */
export async function openWorkspace(cwd: string, { toRead = false } = {}): Promise<Workspace> {
  const location = locate(cwd);
  const { root, home, inGit } = location;
  const [cache, repository] = [Cache.of(location), new Repository(root)];
  // These run while the files are listed. Whoever needs them meets their errors.
  if (toRead && inGit)
    void Promise.allSettled([repository.listing(), repository.refs(), repository.worktrees()]);
  const files = inGit ? await listFiles(root, repository.listing()) : walkFiles(root);
  const find = (read: ReadText): Discovery => discover({ home, files, read });
  const discovery =
    toRead && inGit
      ? cachedDiscovery(location, await repository.listing(), cache, find)
      : find(textReader(root));
  const journal = Journal.find(location);
  const unfinished =
    journal && !journal.isRunning ? [`${journal.description} Finish or undo it with: efcore recover`] : [];
  return { ...location, ...discovery, warnings: [...unfinished, ...discovery.warnings], cache, repository };
}
