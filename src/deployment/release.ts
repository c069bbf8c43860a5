/** The script that a release or hotfix branch must hold. */
import { unique } from '../base/collections.js';
import { CachedReader } from '../branches/cached-reader.js';
import { ContextTimeline } from '../branches/context-timeline.js';
import { findBranch, mainBranchesOf, withGitHistory } from '../branches/git-history.js';
import { git, linesOf } from '../git/git.js';
import { resolveCommit } from '../git/refs.js';
import { digestOf } from '../workspace/cache.js';
import type { DbContext } from '../workspace/context.js';
import { versionOf } from '../workspace/version.js';
import type { Workspace } from '../workspace/workspace.js';
import { scriptPath } from './script-files.js';

export interface Release {
  readonly file: string;
  /** The last release's tag, its migrations, and the ids that are new since. */
  readonly tag: string | null;
  readonly released: readonly string[];
  readonly migrations: readonly string[];
  /** The script's first line, which changes when what they do does. */
  readonly stamp: string;
}

/** A release is tagged on main's merge commit, which develop never gets, so main's earlier tags count too. */
async function lastReleaseTag(
  { root, config, repository }: Workspace,
  version: string,
): Promise<string | null> {
  const tagsIn = async (commit: string): Promise<string[]> =>
    linesOf(
      await git(root, ['-c', 'versionsort.suffix=-', 'tag', '--merged', commit, '--sort=-version:refname']),
    );
  const numberOf = (tag: string): string | undefined =>
    /^(?:[\w/-]*[/_-])?v?(\d+(?:\.\d+)+)$/i.exec(tag)?.[1];
  const mains = mainBranchesOf(config);
  const tips = (await repository.refs()).branches.flatMap(({ name, commit }) =>
    mains.includes(name) ? commit : [],
  );
  const onMain = (await Promise.all(unique(tips).map(tagsIn)))
    .flat()
    .filter(
      (tag) =>
        (numberOf(tag) ?? version).localeCompare(version.replace(/-.*/, ''), 'en', { numeric: true }) < 0,
    );
  const earlier = [...(await tagsIn('HEAD')), ...onMain].filter(
    (tag) => numberOf(tag) !== undefined && numberOf(tag) !== version,
  );
  return (
    earlier.sort((a, b) =>
      (numberOf(b) ?? '').localeCompare(numberOf(a) ?? '', 'en', { numeric: true }),
    )[0] ?? null
  );
}

/** Null unless `scripts.generateOnRelease` is on and this is a release or hotfix branch. */
export async function releaseOf(
  workspace: Workspace,
  context: DbContext,
  { staged = false } = {},
): Promise<Release | null> {
  const { root, inGit, config } = workspace;
  const name = inGit && config.scripts.generateOnRelease ? await git(root, ['branch', '--show-current']) : '';
  if (![config.branches.release, config.branches.hotfix].some((prefix) => name.startsWith(prefix)))
    return null;
  const version = await versionOf(workspace, context);
  const tag = await lastReleaseTag(workspace, version);
  return withGitHistory(workspace, 'HEAD', async (history) => {
    const timeline = new ContextTimeline(workspace, history, context);
    const then = await timeline.stateAt(tag && (await resolveCommit(root, `refs/tags/${tag}`)));
    const checkout = staged
      ? history.checkouts.index(root)
      : history.checkoutOf(findBranch(history, undefined));
    const added = (await timeline.locator.filesIn(checkout)).migrations.filter(
      ({ id }) => !then.migrations.has(id),
    );
    const reader = new CachedReader();
    const steps = await Promise.all(
      added.map(async ({ id, code, parts }) => [
        id,
        code && (await reader.migrationOf(code, parts)).up.map(({ text }) => text),
      ]),
    );
    return {
      file: scriptPath(workspace, context, `v${version}.sql`),
      tag,
      released: [...then.migrations.keys()],
      migrations: added.map(({ id }) => id),
      stamp: `-- efcore release script ${digestOf(JSON.stringify(steps)).slice(0, 12)}`,
    };
  });
}

/** What is wrong with the staged release scripts, in words. */
export async function releaseScriptFaults(workspace: Workspace): Promise<string[]> {
  const faults: string[] = [];
  for (const context of workspace.contexts) {
    const release = await releaseOf(workspace, context, { staged: true });
    if (!release || release.migrations.length === 0) continue;
    const script = await git(workspace.root, ['cat-file', 'blob', `:0:${release.file}`], {
      useHookIndex: true,
    }).catch(() => null);
    // A script that was saved again as UTF-16 still has its stamp.
    if (script?.replaceAll('\0', '').includes(release.stamp)) continue;
    faults.push(
      `${release.file} is ${script === null ? 'not staged' : 'out of date'}. It must cover ${release.migrations.join(', ')}.`,
    );
  }
  return faults;
}
