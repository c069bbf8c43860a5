/** Every place that still has the code of a migration which this checkout lacks. */
import { backupsOfMigrations } from '../backup/migrations.js';
import { nullOn } from '../base/errors.js';
import { decode } from '../base/text.js';
import { withCheckouts } from '../branches/git-history.js';
import type { Store } from '../branches/git-history.js';
import { ContextLocator } from '../branches/locate-context.js';
import type { ContextState, StoredMigration } from '../branches/locate-context.js';
import type { Session } from '../deployment/session.js';
import { shortRef } from '../git/branches.js';
import type { Checkout } from '../git/checkouts.js';
import { git, linesOf } from '../git/git.js';
import { commitsWriting } from '../git/log.js';
import { codeFilesOf } from '../model/migration/catalog.js';
import type { Operation } from '../model/migration/operations.js';
import { readMigration } from '../model/migration/read-migration.js';
import type { DbContext } from '../workspace/context.js';

/** The files of a whole project: those of some commits, each laid over the last, or of a worktree. */
export type Tree = { readonly commits: readonly string[] } | { readonly worktree: string };

export interface Source extends Pick<ContextState, 'migrations' | 'squashes'> {
  /** In words: `branch feature/roles`. */
  readonly label: string;
  /** Null for a backup, which holds only migrations. */
  readonly tree: Tree | null;
}

const unreadAsNull = nullOn('unreadable-file');

async function inGit(
  { workspace }: Session,
  context: DbContext,
  ids: readonly string[],
  store: Store,
): Promise<Source[]> {
  const { root, repository, contexts } = workspace;
  const { checkouts, headers } = store;
  const others = contexts.filter(
    (other) => other.qualifiedName !== context.qualifiedName || other.project !== context.project,
  );
  const locator = new ContextLocator(context, others, checkouts.worktree(root, ''), headers);
  const sources: Source[] = [];
  const seen = new Set<string>();
  const add = async (label: string, tree: Tree, files: readonly Checkout[]): Promise<void> => {
    const [migrations, squashes] = [new Map<string, StoredMigration>(), new Map<string, readonly string[]>()];
    for (const checkout of files) {
      const state = await locator.stateOf(checkout).catch(unreadAsNull);
      const loose = state?.snapshot
        ? []
        : ((await locator.filesIn(checkout).catch(unreadAsNull))?.migrations ?? []);
      for (const migration of [...(state?.migrations.values() ?? []), ...loose])
        migrations.set(migration.id, migration);
      for (const [id, replaced] of state?.squashes ?? []) squashes.set(id, replaced);
    }
    if (ids.some((id) => migrations.has(id))) sources.push({ label, tree, migrations, squashes });
  };
  const addCommits = async (label: string, commits: readonly string[]): Promise<void> => {
    if (commits.every((commit) => seen.has(commit))) return;
    for (const commit of commits) seen.add(commit);
    await add(
      label,
      { commits },
      commits.map((commit) => checkouts.commit(commit, label)),
    );
  };

  for (const branch of (await repository.refs()).branches.toSorted((a, b) => b.committedAt - a.committedAt))
    await addCommits(`branch ${shortRef(branch)}`, [branch.commit]);
  for (const { path } of (await repository.worktrees()).filter(({ current }) => !current))
    await add(`the worktree ${path}`, { worktree: path }, [checkouts.worktree(path, `${path}:`)]);
  // A stash keeps its untracked files in a third parent.
  for (const [at, line] of linesOf(await git(root, ['stash', 'list', '--format=%H %P'])).entries()) {
    const [commit = '', , index = '', ...untracked] = line.split(' ');
    seen.add(index);
    await addCommits(`stash@{${at}}`, [commit, ...untracked]);
  }
  for (const commit of await commitsWriting(root, ids))
    await addCommits(`commit ${commit.slice(0, 10)}`, [commit]);
  return sources;
}

async function inBackups(
  { backups }: Session,
  context: DbContext,
  ids: readonly string[],
): Promise<Source[]> {
  return (await backupsOfMigrations(backups, context, ids)).map(({ id, migrations }) => ({
    label: `backup ${id}`,
    tree: null,
    migrations,
    squashes: new Map(),
  }));
}

/** Lends a way to find the sources of some ids, likeliest first. Their files can be read until `use` ends. */
export function withSources<T>(
  session: Session,
  context: DbContext,
  use: (find: (ids: readonly string[]) => Promise<Source[]>) => Promise<T>,
): Promise<T> {
  if (!session.workspace.inGit) return use((ids) => inBackups(session, context, ids));
  return withCheckouts(session.workspace, (store) =>
    use(async (ids) => [
      ...(await inGit(session, context, ids, store)),
      ...(await inBackups(session, context, ids)),
    ]),
  );
}

/** Its `Up()` as far as the text tells, and its text, which is equal for equal versions. */
export async function versionOf(
  migration: StoredMigration,
): Promise<{ text: string; up: () => Promise<readonly Operation[]> }> {
  const [own, ...parts] = await Promise.all(
    codeFilesOf(migration).map(async (file) => ({
      file: file.path,
      text: decode(await file.read()).text.replaceAll('\r', ''),
    })),
  );
  return {
    text: [own, ...parts].map((part) => part?.text).join(),
    up: async () => (await readMigration(own?.text ?? '', { parts }).catch(unreadAsNull))?.up ?? [],
  };
}
