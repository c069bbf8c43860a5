/** A snapshot that has outlived migrations which were deleted by hand hides their changes from EF Core. */
import { pathOf, subjectOf, verbOf } from '../../analysis/changes.js';
import { diffModels } from '../../analysis/diff.js';
import { originOf } from '../../analysis/origin.js';
import { uniqueBy } from '../../base/collections.js';
import { listOf } from '../../base/text.js';
import { holds } from '../../branches/locate-context.js';
import type { ContextState, StoredMigration } from '../../branches/locate-context.js';
import type { Session } from '../../deployment/session.js';
import { commitsChanging } from '../../git/log.js';
import { EMPTY_MODEL } from '../../model/model.js';
import type { Model } from '../../model/model.js';
import { snapshotFor } from '../branch-migrations.js';
import type { BranchMigrations } from '../branch-migrations.js';
import { modelOfText } from '../replacement.js';

/** How many of the snapshot's versions are looked at for one from before the deleted migrations. */
const VERSIONS = 20;

const changesBetween = (before: Model, after: Model): ReturnType<typeof diffModels> =>
  diffModels(before, after).filter((change) => subjectOf(change) !== 'model');

async function mayHaveOutlived({ chain, written }: BranchMigrations, snapshot: Model): Promise<boolean> {
  const last = chain.entries.at(-1);
  const designer = last ? await last.designer() : EMPTY_MODEL;
  if (!designer) return false;
  if (changesBetween(designer, snapshot).length > 0) return true;
  for (const { id } of written) if ((await originOf(chain, id)).inherited.length > 0) return true;
  return false;
}

const goneFrom = (here: ContextState, states: readonly ContextState[]): StoredMigration[] =>
  uniqueBy(
    states.flatMap(({ migrations }) => [...migrations.values()]).filter(({ id }) => !holds(here, id)),
    ({ id }) => id,
  );

/** The snapshot that the migrations on disk give. Null when the one on disk is that, or is to be left alone. */
export async function mendedSnapshot(
  { workspace, warnings }: Session,
  onBranch: BranchMigrations,
  force: boolean,
): Promise<string | null> {
  const { branch, here, chain, timeline } = onBranch;
  const present = await chain.snapshot();
  if (!here.snapshot || !present || !(await mayHaveOutlived(onBranch, present))) return null;

  const { path, id } = here.snapshot;
  const commits = await commitsChanging(workspace.root, branch.tips, path, { count: VERSIONS });
  const versions = await Promise.all(commits.slice(0, 1).map(timeline.stateAt));
  const deleted = goneFrom(
    here,
    versions.filter(({ snapshot }) => snapshot?.id === id),
  );
  const published = await timeline.publishedMigrations();
  const missed = goneFrom(here, [await timeline.baseOf(branch)]).filter((one) => published.has(one.id));
  if (missed.length > 0) {
    warnings.add(
      `The files of ${listOf(missed.map((one) => one.id))} are gone. What is published is never written again: restore them from ${onBranch.history.target.ref} with git restore --source.`,
    );
    return null;
  }

  const migrations = [...here.migrations.values()];
  const mended = await (deleted.length > 0
    ? snapshotFor(onBranch, migrations, commits, id)
    : snapshotFor(onBranch, migrations));
  const changes = changesBetween(await modelOfText(mended), present);
  if (changes.length === 0) return null;
  const fact = `${path} has changes that no migration makes, to ${listOf(changes.map(pathOf), 5)}.`;
  // People also take a table out of the snapshot so that EF Core will not drop it.
  const destroys = changes.some(
    (change) =>
      verbOf(change) === 'drop' && ['table', 'column', 'seed-row', 'sequence'].includes(subjectOf(change)),
  );
  if (destroys && deleted.length === 0 && !force) {
    warnings.add(
      `${fact} Writing them would drop data. If their migration was deleted, give --force to write it again.`,
    );
    return null;
  }
  warnings.add(`${fact} They are generated again, without what a deleted migration had by hand.`);
  return mended;
}
