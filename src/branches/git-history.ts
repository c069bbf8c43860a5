import { isPresent, unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { isWithin, joinPath } from '../base/paths.js';
import { didYouMean } from '../base/suggest.js';
import { listBranches, newestRefs, shortRef } from '../git/branches.js';
import type { Branch } from '../git/branches.js';
import { Checkouts } from '../git/checkouts.js';
import type { Checkout } from '../git/checkouts.js';
import { CommitGraph } from '../git/commit-graph.js';
import { gitEnvironment } from '../git/git.js';
import { ObjectReader } from '../git/objects.js';
import { resolveCommit } from '../git/refs.js';
import type { Refs } from '../git/refs.js';
import { isShallow } from '../git/worktrees.js';
import { isProjectFileName, mayBeMigrationFile } from '../model/migration/file-names.js';
import { recordInName } from '../model/squash-record.js';
import { digestOf } from '../workspace/cache.js';
import { isSourcePath, textReader } from '../workspace/files.js';
import { parseJsonObject, valueIn } from '../workspace/json.js';
import type { Workspace } from '../workspace/workspace.js';
import { HeaderCache } from './header-cache.js';

export interface Target {
  readonly name: string;
  /** What to give git: `develop` or `origin/develop`. */
  readonly ref: string;
  readonly commit: string;
}

/** The files of any commit or worktree. */
export interface Store {
  readonly checkouts: Checkouts;
  readonly headers: HeaderCache;
}

/** The branches of a repository, read with a fixed number of git processes plus one for each worktree. */
export interface GitHistory extends Store {
  readonly graph: CommitGraph;
  readonly target: Target;
  /** Every commit of the target. */
  readonly merged: ReadonlySet<string>;
  readonly branches: readonly Branch[];
  /** The commits besides the target's tip whose migrations count as published. */
  readonly publishing: readonly string[];
  /** True for the target and the main and develop branches. */
  readonly isLongLived: (name: string) => boolean;
  readonly checkoutOf: (branch: Branch) => Checkout;
  /** The worktree that the command runs in. */
  readonly here: Checkout;
  readonly refs: Refs;
  readonly warnings: readonly string[];
}

function fetchAll(refs: Refs, ...flags: string[]): string {
  const [remote = 'origin'] = refs.remotes;
  return ['git fetch', ...flags, remote, `"+refs/heads/*:refs/remotes/${remote}/*"`].join(' ');
}

function missingRef(refs: Refs, what: string, name: string, otherwise: string): EfcoreError {
  const suggestion = didYouMean(name, unique(refs.branches.map((branch) => branch.name)));
  return new EfcoreError(
    'missing-ref',
    `${what} ${name} does not exist in this clone.${suggestion}`,
    refs.remotes.length > 0 ? `${otherwise}, or fetch it:\n${fetchAll(refs)}` : `${otherwise}.`,
  );
}

function nxDefaultBase({ root, home }: Workspace): string | undefined {
  const file = joinPath(home, 'nx.json');
  const nxJson = parseJsonObject(textReader(root)(file) ?? '', file);
  const base = nxJson.defaultBase ?? valueIn(nxJson.affected, 'defaultBase');
  return typeof base === 'string' ? base : undefined;
}

function targetName(workspace: Workspace, refs: Refs, asked: string | undefined): string {
  const { develop, main } = workspace.config.branches;
  const exists = (name: string): boolean =>
    refs.branches.some((ref) => ref.name === name || shortRef(ref) === name);
  const name =
    asked ??
    develop ??
    ['develop', nxDefaultBase(workspace), refs.remoteDefault, main, 'main', 'master']
      .filter(isPresent)
      .find(exists);
  if (name !== undefined) return name;
  throw missingRef(refs, 'The target branch', 'develop, main or master', 'Name the target with --against');
}

export const mainBranchesOf = ({ branches: { main } }: Workspace['config']): string[] =>
  main === undefined ? ['main', 'master'] : [main];

export async function readGitHistory(
  workspace: Workspace,
  asked: string | undefined,
  { checkouts, headers }: Store,
): Promise<GitHistory> {
  const { root, config, repository, cache } = workspace;
  const [refs, worktrees] = await Promise.all([repository.refs(), repository.worktrees()]);
  if (isShallow(root)) {
    throw new EfcoreError(
      'shallow-clone',
      'This is a shallow clone, so merge bases cannot be trusted.',
      `Fetch the full history (on GitHub Actions, set fetch-depth: 0):\n${fetchAll(refs, '--unshallow')}`,
    );
  }
  const name = targetName(workspace, refs, asked);
  const named = refs.branches.filter((ref) => ref.name === name || shortRef(ref) === name);
  const otherCommit = named.length > 0 ? null : await resolveCommit(root, name);
  const others = [...worktrees.flatMap(({ tips }) => tips), ...(otherCommit ? [otherCommit] : [])];
  // Nx runs a task for each affected project, and the first one's reading serves them all.
  const tips = digestOf(
    unique([...refs.branches.map((branch) => branch.commit), ...refs.tagCommits, ...others])
      .sort()
      .join(),
  );
  const known = cache.get(['commits']) as { tips: string; revisions: string } | undefined;
  const revisions = known?.tips === tips ? known.revisions : await CommitGraph.list(root, others);
  if (known?.tips !== tips) cache.set(['commits'], { tips, revisions });
  const graph = new CommitGraph(revisions);
  const ref = newestRefs({ ...refs, branches: named }, graph).get(name) ?? named[0];
  const commit = ref?.commit ?? otherCommit;
  if (commit === null) throw missingRef(refs, 'The target branch', name, 'Name another with --against');

  const merged = graph.walk([commit]);
  const mains = mainBranchesOf(config);
  const longLived = new Set([ref?.name, config.branches.develop ?? 'develop', ...mains]);
  const isLongLived = (branch: string): boolean => longLived.has(branch);
  const publishers = refs.branches.filter(
    (branch) => mains.includes(branch.name) || branch.name.startsWith(config.branches.release),
  );

  const here = checkouts.worktree(root, '');
  const elsewhere = new Map(
    worktrees
      .filter(({ current }) => !current)
      .map(({ path, branch }) => [path, checkouts.worktree(path, `${branch ?? path}:`)]),
  );
  return {
    graph,
    target: { name, ref: ref ? shortRef(ref) : name, commit },
    merged,
    branches: listBranches(refs, worktrees, { graph, merged, isLongLived }),
    publishing: unique([...publishers.map((branch) => branch.commit), ...refs.tagCommits]).filter(
      (tip) => graph.has(tip) && !merged.has(tip),
    ),
    isLongLived,
    checkoutOf: ({ worktree, tips, ref: label }) =>
      worktree ? (elsewhere.get(worktree.path) ?? here) : checkouts.commit(tips[0] ?? '', label),
    checkouts,
    headers,
    here,
    refs,
    warnings:
      refs.narrowRemote !== null &&
      unique(refs.branches.filter(({ remote }) => remote !== null).map((branch) => branch.name)).length <= 2
        ? [
            `This clone fetches only some branches, so the others were not compared. Fetch them with: ${fetchAll(refs)}`,
          ]
        : [],
  };
}

/** The files that a comparison of branches looks at. */
export function historyFilesOf({ contexts }: Pick<Workspace, 'contexts'>): (path: string) => boolean {
  // A part of a migration may have any name, and its folder too.
  const folders = unique(contexts.map(({ migrationsFolder }) => migrationsFolder)).filter(
    (folder) => !mayBeMigrationFile(`${folder}/Any.cs`),
  );
  const mayBePart = (path: string): boolean =>
    folders.some((folder) => isWithin(path, folder)) && /\.cs$/i.test(path);
  return (path) =>
    (mayBeMigrationFile(path) || isProjectFileName(path) || recordInName(path) !== null || mayBePart(path)) &&
    isSourcePath(path);
}

export async function withCheckouts<T>(workspace: Workspace, use: (store: Store) => Promise<T>): Promise<T> {
  if (!workspace.inGit) {
    throw new EfcoreError(
      'not-a-repository',
      'This folder is not in a git repository.',
      'Run the command inside a clone.',
    );
  }
  const objects = new ObjectReader(workspace.root, gitEnvironment());
  const headers = new HeaderCache(workspace.cache);
  try {
    return await use({
      checkouts: new Checkouts(workspace.repository, objects, historyFilesOf(workspace)),
      headers,
    });
  } finally {
    objects.close();
    headers.save();
  }
}

export function withGitHistory<T>(
  workspace: Workspace,
  target: string | undefined,
  use: (history: GitHistory) => Promise<T>,
): Promise<T> {
  return withCheckouts(workspace, async (store) => use(await readGitHistory(workspace, target, store)));
}

const DAY_IN_SECONDS = 24 * 60 * 60;

/** Whether a branch is long-lived, has a worktree, or is unmerged and has a commit within `days`. */
export function isActive({ merged, isLongLived }: GitHistory, branch: Branch, days: number): boolean {
  const isRecent = branch.committedAt >= Date.now() / 1000 - days * DAY_IN_SECONDS;
  return (
    branch.worktree !== null ||
    isLongLived(branch.name) ||
    (isRecent && !branch.tips.every((tip) => merged.has(tip)))
  );
}

/** The branch that `--branch` names, or the current one. */
export function findBranch({ branches, refs }: GitHistory, name: string | undefined): Branch {
  if (name === undefined || name === 'HEAD') {
    const current = branches.find(({ worktree }) => worktree?.current);
    if (current) return current;
    throw new EfcoreError(
      'missing-ref',
      'The current branch has no commit yet.',
      'Commit first, or name a branch with --branch.',
    );
  }
  const plain = refs.branches.find((ref) => shortRef(ref) === name)?.name;
  const found =
    branches.find((branch) => branch.name === name) ?? branches.find((branch) => branch.name === plain);
  if (found) return found;
  throw missingRef(refs, 'The branch', name, 'Name another with --branch');
}
