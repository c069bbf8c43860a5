import type { Chain } from '../analysis/chain.js';
import { Replay, withEmptyModel, withModelOf } from '../analysis/merge/designers.js';
import { asWritten } from '../analysis/origin.js';
import { best, isPresent, unique } from '../base/collections.js';
import { unreadable } from '../base/errors.js';
import { authorshipOf } from '../branches/authorship.js';
import type { Authorship } from '../branches/authorship.js';
import { CachedReader, textOf, textsOfParts } from '../branches/cached-reader.js';
import { ChainReader } from '../branches/chain-reader.js';
import { ContextTimeline } from '../branches/context-timeline.js';
import { GitEvidence } from '../branches/evidence.js';
import { findBranch } from '../branches/git-history.js';
import type { GitHistory } from '../branches/git-history.js';
import type { ContextState, StoredMigration } from '../branches/locate-context.js';
import { writtenOrder } from '../branches/written-order.js';
import type { Branch } from '../git/branches.js';
import { readMigration } from '../model/migration/read-migration.js';
import { readMigrationSource } from '../model/migration/source.js';
import type { MigrationSource } from '../model/migration/source.js';
import { LAST_MIGRATION, withStamp } from '../model/stamps.js';
import type { DbContext } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';

/** A context's migrations on the current branch, for a command that is about to rewrite it. `written` is in the order of writing. */
export interface BranchMigrations extends Authorship {
  readonly branch: Branch;
  readonly history: GitHistory;
  readonly timeline: ContextTimeline;
  readonly here: ContextState;
  readonly chain: Chain;
  /** The migrations that are not `written` here. */
  readonly others: readonly StoredMigration[];
}

export async function branchMigrationsOf(
  workspace: Workspace,
  history: GitHistory,
  context: DbContext,
): Promise<BranchMigrations> {
  const branch = findBranch(history, undefined);
  const timeline = new ContextTimeline(workspace, history, context);
  const here = await timeline.stateHere();
  const own = await timeline.ownMigrations(branch);
  const authorship = await authorshipOf(workspace, history, timeline, branch, own);
  const ids = new Set(authorship.written.map(({ id }) => id));
  const reader = new CachedReader(workspace.cache);
  const chains = (): ChainReader => new ChainReader(reader, context.provider);
  const migrations = [...here.migrations.values()];
  const chain = {
    ...chains().chainOf(here.snapshot, migrations),
    evidence: new GitEvidence(workspace.root, history, timeline, migrations, chains()),
  };
  const order = await writtenOrder(
    history,
    timeline,
    chain.entries.filter(({ id }) => ids.has(id)),
  );
  return {
    ...authorship,
    written: authorship.written.toSorted((a, b) => order.indexOf(a.id) - order.indexOf(b.id)),
    chain,
    branch,
    history,
    timeline,
    here,
    others: migrations.filter(({ id }) => !ids.has(id)),
  };
}

export { filesOfMigrations } from '../model/migration/catalog.js';

export async function sourceOf({ id, code, designer, parts }: StoredMigration): Promise<MigrationSource> {
  if (code) return readMigrationSource(await textOf(code), code.path, await textsOfParts(parts));
  throw unreadable(
    designer?.path ?? id,
    null,
    'this Designer has no migration file.',
    'Restore that file, or delete the Designer.',
  );
}

/**
 * The snapshot for just these migrations, or null with no snapshot to start from. It comes from the commit that had
 * most of them and no other, with the rest replayed on it. No Designer is taken on trust, as `migrations remove` does.
 */
export async function snapshotFor(
  { branch, history, timeline, here, chain }: BranchMigrations,
  migrations: readonly StoredMigration[],
  alsoFrom: readonly string[] = [],
  /** The id of a snapshot that is known to be wrong. */
  distrusted?: string,
): Promise<string | null> {
  const { graph, merged, target, publishing } = history;
  const fork = graph.forkOf(branch.tips, merged);
  const oldestFirst = [...fork.commits].sort((a, b) => graph.positionOf(b) - graph.positionOf(a));
  const joined = [...branch.tips, ...fork.commits]
    .flatMap((commit) => [commit, ...graph.parentsOf(commit)])
    .filter((commit) => merged.has(commit));
  const forks = [...branch.tips, ...alsoFrom, ...publishing.filter((commit) => fork.commits.has(commit))].map(
    (tip) => graph.forkOf([tip], merged).base,
  );
  const states = await Promise.all(
    unique([fork.base, target.commit, ...joined, ...forks, ...oldestFirst, ...alsoFrom]).map(
      timeline.stateAt,
    ),
  );
  const wanted = new Set(migrations.map(({ id }) => id));
  const start = best(
    states.filter(
      (state) =>
        state.snapshot &&
        state.snapshot.id !== distrusted &&
        [...state.migrations.keys()].every((id) => wanted.has(id)),
    ),
    (state) => state.migrations.size,
  );
  const shell = start?.snapshot ?? states.find(({ snapshot }) => snapshot)?.snapshot ?? here.snapshot;
  if (!shell) return null;
  const shellText = await textOf(shell);
  let text = start ? shellText : await withEmptyModel(shellText);

  const rest = migrations.filter(({ id }) => !start?.migrations.has(id));
  const replay = new Replay();
  const others = rest.length > 0 ? await possibleParents(here, states) : [];
  for (const { id, code, designer, parts } of rest) {
    if (!code || !designer)
      throw unreadable(
        (code ?? designer)?.path ?? id,
        null,
        'without both its files, the snapshot after this migration cannot be worked out.',
        'Restore the missing file from git.',
      );
    const { up } = await readMigration(await textOf(code), {
      file: code.path,
      parts: await textsOfParts(parts),
    });
    text = await withModelOf(
      shellText,
      await replay.after(text, await asWritten(chain, id, { designer: await textOf(designer), up }), others),
    );
  }
  return withStamp(text, LAST_MIGRATION, migrations.at(-1)?.id ?? '');
}

/** What each of `sources` was generated from. `start` is the snapshot that the first of them now comes after. */
export async function parentsOf(
  { branch, history, timeline, here, chain }: BranchMigrations,
  start: string | null,
  migrations: readonly StoredMigration[],
  sources: readonly MigrationSource[],
): Promise<(string | null)[]> {
  if (sources.length === 0) return [];
  const { commits, base } = history.graph.forkOf(branch.tips, history.merged);
  const before = [...commits].flatMap((commit) => history.graph.parentsOf(commit));
  const states = await Promise.all(unique([base, ...branch.tips, ...before]).map(timeline.stateAt));
  const others = await possibleParents(here, states);
  const replay = new Replay();
  const parents: (string | null)[] = [];
  let previous = start;
  for (const [at, { up }] of sources.entries()) {
    const { id = '', designer: file } = migrations[at] ?? {};
    const designer = file && (await textOf(file));
    const step = designer === undefined ? null : await asWritten(chain, id, { designer, up });
    parents.push(step && (await replay.parentOf(previous, step, others)));
    previous = designer ?? previous;
  }
  return parents;
}

/** The texts that a recent migration may have been generated from. */
export async function possibleParents(
  here: ContextState,
  states: readonly ContextState[],
): Promise<string[]> {
  const designers = [...here.migrations.values()]
    .slice(-30)
    .reverse()
    .map(({ designer }) => designer);
  const files = [...states.map(({ snapshot }) => snapshot), ...designers].filter(isPresent);
  const texts = await Promise.all([...new Map(files.map((file) => [file.id, file])).values()].map(textOf));
  // A commit in the middle of the branch may have had conflict markers.
  return texts.filter((text) => !/^<{7}/m.test(text));
}
