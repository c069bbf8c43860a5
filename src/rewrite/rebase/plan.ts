import { obstaclesOnNewStart } from '../../analysis/carry/carry-over.js';
import type { Stretch } from '../../analysis/carry/carry-over.js';
import type { Obstacle } from '../../analysis/carry/combine.js';
import { structuralFaults } from '../../analysis/carry/structural-faults.js';
import { diffModels } from '../../analysis/diff.js';
import { Replay, withModelOf } from '../../analysis/merge/designers.js';
import { asWritten } from '../../analysis/origin.js';
import { isPresent } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { conflictLineIn, decode, rejectConflictMarkers } from '../../base/text.js';
import type { DecodedText } from '../../base/text.js';
import { CachedReader, textOf } from '../../branches/cached-reader.js';
import { ChainReader } from '../../branches/chain-reader.js';
import type { GitHistory } from '../../branches/git-history.js';
import type { StoredMigration } from '../../branches/locate-context.js';
import type { MigrationSource } from '../../model/migration/source.js';
import { EMPTY_MODEL } from '../../model/model.js';
import type { DbContext } from '../../workspace/context.js';
import type { Workspace } from '../../workspace/workspace.js';
import {
  filesOfMigrations,
  possibleParents,
  snapshotFor,
  sourceOf,
  branchMigrationsOf,
} from '../branch-migrations.js';
import type { BranchMigrations } from '../branch-migrations.js';
import { namespaceOf } from '../name-migration.js';
import type { Namespace } from '../name-migration.js';
import { repairDesigners } from '../repair-designers.js';
import { modelOfText } from '../replacement.js';
import type { Ground } from '../replacement.js';
import type { Divergence } from './divergence.js';
import { stillToCome } from './still-to-come.js';
import type { Coming } from './still-to-come.js';

export interface OwnMigration {
  readonly id: string;
  readonly source: MigrationSource;
  readonly code: DecodedText;
  readonly stored: StoredMigration;
  /** The Designer or snapshot that it was generated from. Null for the empty model, or when it has no Designer. */
  readonly parent: string | null;
  /** `replayed` is its text once it comes after the target's migrations. */
  readonly designer: (DecodedText & { readonly path: string; readonly replayed: string }) | null;
}

/** What to do for one context, worked out from the merged work tree. */
export interface RebasePlan extends Ground {
  readonly context: DbContext;
  readonly own: readonly OwnMigration[];
  /** What the own migrations were generated for. */
  readonly before: Stretch;
  /** The snapshot after all the migrations as they stand. */
  readonly joined: string | null;
  /** New contents for the stale Designers of migrations that keep their ids. */
  readonly repairs: ReadonlyMap<string, Buffer>;
  /** Why the own migrations cannot run after the others as they are. */
  readonly obstacles: readonly Obstacle[];
  readonly isOwnInOrder: boolean;
  readonly isSnapshotRight: boolean;
  readonly names: Namespace;
  readonly parents: readonly string[];
  readonly toCome: readonly Coming[];
}

/** Two lines of published migrations meet when a hotfix is merged back, and each side's Designers lack the other's changes. */
async function repairsFor(
  onBranch: BranchMigrations,
  { tips }: Divergence,
  context: DbContext,
  snapshot: string | null,
): Promise<Map<string, Buffer>> {
  const { others, timeline, history, branch } = onBranch;
  const base = history.isLongLived(branch.name) ? [] : [await timeline.baseOf(branch)];
  if (base.some(({ migrations }) => others.every(({ id }) => migrations.has(id)))) return new Map();
  const states = [...base, ...(await Promise.all(tips.map(timeline.stateAt)))];
  const first = others.findIndex(({ id }) => states.some(({ migrations }) => !migrations.has(id)));
  if (first < 0) return new Map();

  const chain = {
    ...new ChainReader(new CachedReader(), context.provider).chainOf(null, others),
    snapshot: () => modelOfText(snapshot),
    snapshotText: () => Promise.resolve(snapshot),
    evidence: onBranch.chain.evidence,
  };
  const ups = await Promise.all(
    chain.entries.slice(first).map(async (entry) => (await entry.code())?.migration.up ?? []),
  );
  const start = (await chain.entries[first - 1]?.designer()) ?? EMPTY_MODEL;
  const twice = structuralFaults(start, ups.flat(), EMPTY_MODEL, context.provider).filter((fault) =>
    fault.endsWith('already there'),
  );
  if (twice.length > 0) {
    throw new EfcoreError(
      'blocked',
      `The published migrations of ${context.name} cannot all run on one database:\n${twice.join('\n')}`,
      'A person must make one of them safe to run after the other, for example with IF NOT EXISTS in Sql().',
      1,
    );
  }
  return repairDesigners(chain, others, [...others.keys()].slice(first));
}

export async function planRebase(
  workspace: Workspace,
  history: GitHistory,
  context: DbContext,
  divergence: Divergence,
): Promise<RebasePlan> {
  const onBranch = await branchMigrationsOf(workspace, history, context);
  const { written, others, here, timeline } = onBranch;
  const commits = [...divergence.tips, divergence.stopped?.commit]
    .filter(isPresent)
    .filter((commit) => history.graph.has(commit));
  const present = here.snapshot && (await textOf(here.snapshot));
  const hasDesigners = [...here.migrations.values()].slice(-30).every(({ designer }) => designer);
  // With no Designers, only the snapshot knows what the migrations lead to.
  if (!hasDesigners) rejectConflictMarkers(present ?? '', context.snapshot ?? '');
  const snapshot =
    hasDesigners || written.length > 0 ? await snapshotFor(onBranch, others, commits) : present;

  const bases = await Promise.all(
    [...commits, ...onBranch.branch.tips].map((commit) => timeline.baseOf({ tips: [commit] })),
  );
  const parents = await possibleParents(here, bases);
  const replay = new Replay();
  const own: OwnMigration[] = [];
  let [from, model] = [snapshot, snapshot];
  for (const migration of written) {
    const source = await sourceOf(migration);
    const code = decode((await migration.code?.read()) ?? Buffer.alloc(0));
    const stored = migration.designer && {
      ...decode(await migration.designer.read()),
      path: migration.designer.path,
    };
    let parent: string | null = null;
    if (stored) {
      const step = await asWritten(onBranch.chain, migration.id, { designer: stored.text, up: source.up });
      parent = await replay.parentOf(model, step, parents);
      if (own.length === 0) from = parent;
      model = await replay.after(model, step, parents);
    }
    own.push({
      id: migration.id,
      source,
      code,
      stored: migration,
      parent,
      designer: stored ? { ...stored, replayed: model ?? '' } : null,
    });
  }
  const joined = !hasDesigners
    ? present
    : snapshot !== null && model !== null
      ? await withModelOf(snapshot, model)
      : snapshot;
  const before = {
    from: await modelOfText(from),
    to: await modelOfText(own.at(-1)?.designer?.text ?? joined),
  };
  const now = { from: await modelOfText(snapshot), to: await modelOfText(joined) };
  const old = own.map(({ source }) => source);
  const last = others.at(-1)?.id;
  const obstacles =
    own.length > 0
      ? obstaclesOnNewStart(
          { old, before, now, provider: context.provider },
          old.flatMap(({ up }) => up),
        )
      : [];
  return {
    context,
    own,
    old,
    before,
    joined,
    snapshot,
    last,
    obstacles,
    parents,
    toCome: await stillToCome(onBranch, divergence),
    paths: filesOfMigrations(written),
    repairs: await repairsFor(onBranch, divergence, context, snapshot),
    isOwnInOrder:
      obstacles.length === 0 &&
      own.every(
        ({ id, designer }, at) =>
          id > (own[at - 1]?.id ?? last ?? '') && designer?.replayed === designer?.text,
      ),
    isSnapshotRight:
      present === null ||
      (conflictLineIn(present) === null && diffModels(await modelOfText(present), now.to).length === 0),
    names: await namespaceOf(
      workspace,
      context,
      onBranch,
      own.map(({ id }) => id),
    ),
  };
}
