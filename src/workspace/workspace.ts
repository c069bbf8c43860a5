import { listFiles } from '../git/list-files.js';
import { Repository } from '../git/repository.js';
import { Cache } from './cache.js';
import { cachedDiscovery } from './cached-discovery.js';
import { killedChanges } from './database-journal.js';
import { discover } from './discover.js';
import type { Discovery } from './discover.js';
import { textReader, walkFiles } from './files.js';
import type { ReadText } from './files.js';
import { killedRewrite } from './killed-rewrite.js';
import { locate } from './location.js';
import type { Location } from './location.js';

export type Workspace = Location & Discovery & { readonly cache: Cache; readonly repository: Repository };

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
  const journal = killedRewrite(location);
  const unfinished = journal ? [`${journal.description} Finish or undo it with: efcore recover`] : [];
  return {
    ...location,
    ...discovery,
    warnings: [...unfinished, ...killedChanges(location), ...discovery.warnings],
    cache,
    repository,
  };
}
