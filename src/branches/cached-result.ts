import { joinPath } from '../base/paths.js';
import type { Host } from '../contract/host.js';
import type { SelectionOptions } from '../contract/options.js';
import { fingerprintOf, stampOfFile } from '../git/list-files.js';
import { isShallow } from '../git/worktrees.js';
import { digestOf } from '../workspace/cache.js';
import { summaryOf } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';
import { historyFilesOf } from './git-history.js';

/** Everything that a comparison of branches depends on, apart from the time. */
async function fingerprintOfBranches({
  root,
  home,
  repository,
  config,
  contexts,
  warnings,
}: Workspace): Promise<string> {
  const [refs, worktrees] = await Promise.all([repository.refs(), repository.worktrees()]);
  const files = await Promise.all(
    worktrees.map(async ({ path }) =>
      fingerprintOf(path, await repository.listing(path), historyFilesOf({ contexts })),
    ),
  );
  return digestOf(
    JSON.stringify([
      refs,
      worktrees,
      files,
      config,
      contexts.map(summaryOf),
      warnings,
      isShallow(root),
      stampOfFile(root, joinPath(home, 'nx.json')),
    ]),
  );
}

/** The result of the same request, while no ref or file has changed and `crossBranch.cacheExpiry` has not passed. */
export async function cachedResult<T extends object>(
  workspace: Workspace,
  request: { readonly target?: string } & Record<string, unknown>,
  compute: () => Promise<T>,
): Promise<T> {
  const { root, inGit, cache, config, repository } = workspace;
  const { cacheExpiry } = config.crossBranch;
  if (!inGit || cacheExpiry === 0) return compute();
  // A tag or an expression can come to mean another commit with no change that is looked at here.
  const isBranch = (await repository.refs()).branches.some(({ name, remote }) =>
    [name, `${remote ?? ''}/${name}`].includes(request.target ?? name),
  );
  if (!isBranch) return compute();

  const key = ['result', root, request];
  const fingerprint = await fingerprintOfBranches(workspace);
  const known = cache.get(key) as { fingerprint: string; at: number; result: T } | undefined;
  if (known?.fingerprint === fingerprint && Math.abs(Date.now() - known.at) < cacheExpiry * 1000)
    return known.result;
  const result = await compute();
  cache.set(key, { fingerprint, at: Date.now(), result });
  return result;
}

/** The part of a request that says which contexts it is for. `--project` may be a path from the current folder. */
export function selectionKey({ context, project }: SelectionOptions, { cwd = process.cwd() }: Host): object {
  return { context, project: project && [project, cwd] };
}
