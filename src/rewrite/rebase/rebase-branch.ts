import type { Backup } from '../../backup/manifest.js';
import { EfcoreError, messageOf } from '../../base/errors.js';
import { tailOf } from '../../base/programs.js';
import { listOf } from '../../base/text.js';
import { withGitHistory } from '../../branches/git-history.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import { backUpFiles, migrationFilesOf, wantsBackup } from '../../deployment/backups.js';
import type { Session } from '../../deployment/session.js';
import { squashesOf } from '../../deployment/squashes.js';
import { changedFiles, conflictedFiles } from '../../git/operation.js';
import { isSnapshotName, mayBeMigrationFile } from '../../model/migration/file-names.js';
import type { DbContext } from '../../workspace/context.js';
import { selectFamilies } from '../../workspace/select-family.js';
import { openWorkspace } from '../../workspace/workspace.js';
import type { Workspace } from '../../workspace/workspace.js';
import { rewriting } from '../rewrite.js';
import type { Rewrite } from '../rewrite.js';
import { designersInConflict } from './conflicted-designers.js';
import { divergenceOf, withFamilyWork } from './divergence.js';
import type { ContextDivergence, Divergence } from './divergence.js';
import { describeMove, filesOfMove, squashesToMove } from './move-squash.js';
import type { SquashMove } from './move-squash.js';
import { planRebase } from './plan.js';
import { ContextRepair } from './repair-context.js';
import { repairAll } from './repair-families.js';
import { finishedRebase, plannedRebases } from './result.js';
import type { RebaseSnapshotResult } from './result.js';

type Outcome = Pick<RebaseSnapshotResult, 'conflicts' | 'contexts' | 'backups'>;

async function refuseDirtyTree(root: string, { target }: Divergence): Promise<void> {
  const { changed, untracked } = await changedFiles(root);
  const dirty = [...changed, ...untracked.filter(mayBeMigrationFile)];
  if (dirty.length === 0) return;
  throw new EfcoreError(
    'dirty-tree',
    `${target.name} must be merged in, and these files have changes that are not committed:\n${dirty.slice(0, 20).join('\n')}`,
    'Commit or stash them, then run this again.',
    1,
  );
}

async function backUp(
  session: Session,
  divergence: Divergence,
  options: RebaseSnapshotOptions,
): Promise<Backup[]> {
  const { root, config } = session.workspace;
  const backups: Backup[] = [];
  const concerned = withFamilyWork(session.workspace, divergence.contexts, options).filter(
    ({ hasWork }) => hasWork || !divergence.needsMerge,
  );
  for (const { context } of config.backup.beforeRebase && wantsBackup(session, options) ? concerned : [])
    backups.push(
      await backUpFiles(
        session,
        { kind: 'migrations', reason: 'rebase-snapshot', context },
        await migrationFilesOf(root, context),
      ),
    );
  return backups;
}

const isSame = (a: DbContext, b: DbContext): boolean =>
  a.qualifiedName === b.qualifiedName && a.type === b.type;

const othersIn = (conflicted: readonly string[], designers: ReadonlyMap<string, Buffer>): string[] =>
  conflicted.filter((path) => !isSnapshotName(path) && !designers.has(path));

/** The squashes that must move, each of which gets a warning. */
async function movesOf(
  session: Session,
  contexts: readonly DbContext[],
  { target }: Divergence,
): Promise<SquashMove[]> {
  const squashed = contexts.filter((context) => squashesOf(session, context).length > 0);
  if (squashed.length === 0) return [];
  const moves = await withGitHistory(session.workspace, target.ref, (history) =>
    Promise.all(squashed.map((context) => squashesToMove(session, history, context))),
  );
  for (const move of moves.flat()) session.warnings.add(describeMove(move));
  return moves.flat();
}

async function repair(
  rewrite: Rewrite,
  divergence: Divergence,
  options: RebaseSnapshotOptions,
): Promise<Outcome> {
  const { root } = rewrite.session.workspace;
  const { branch, target, needsMerge, stopped } = divergence;
  const saved = await backUp(rewrite.session, divergence, options);
  const merge = needsMerge ? await rewrite.merge(target.ref, branch) : null;
  const conflicted = await conflictedFiles(root);
  if (merge && !merge.ok && conflicted.length === 0)
    throw new EfcoreError(
      'git-failed',
      `git merge failed:\n${tailOf(merge.output)}`,
      'Put right what git names, then run this again.',
    );
  const designers = await designersInConflict(root, conflicted, divergence);
  const conflicts = othersIn(conflicted, designers);
  if (conflicts.length > 0)
    return {
      conflicts,
      contexts: plannedRebases(rewrite.session.workspace, divergence.contexts, options),
      backups: saved.map(({ id }) => id),
    };

  if (designers.size > 0) rewrite.write("Taking the target's Designers", designers);
  // The merge may have brought projects and contexts, or moved them. A snapshot in conflict would fail every build.
  const reopen = async (): Promise<Workspace> => {
    rewrite.session = {
      ...rewrite.session,
      workspace: await openWorkspace(rewrite.session.host.cwd ?? process.cwd()),
    };
    return rewrite.session.workspace;
  };
  let workspace = await reopen();
  const isInConflict = ({ snapshot }: DbContext): boolean => conflicted.includes(snapshot ?? '');
  const divergenceFor = (context: DbContext): ContextDivergence | undefined =>
    divergence.contexts.find((known) => isSame(known.context, context));
  const isConcerned = (context: DbContext): boolean =>
    divergenceFor(context) !== undefined || isInConflict(context);
  for (const move of await movesOf(rewrite.session, workspace.contexts.filter(isConcerned), divergence)) {
    rewrite.write(`Moving the squash ${move.squash.id}`, filesOfMove(root, move));
    workspace = await reopen();
  }
  const repairs = await withGitHistory(workspace, target.ref, async (history) => {
    const all: ContextRepair[] = [];
    for (const context of workspace.contexts.filter(isConcerned)) {
      const plan = await planRebase(workspace, history, context, divergence);
      all.push(
        new ContextRepair(
          rewrite,
          plan,
          divergence,
          divergenceFor(context)?.clashes ?? [],
          options,
          isInConflict(context),
        ),
      );
    }
    return all;
  });
  await repairAll(rewrite, repairs, options);
  for (const { moved, plan } of repairs)
    if (moved && plan.toCome.length > 0)
      rewrite.session.warnings.add(
        `Later commits bring ${listOf(plan.toCome.map(({ id }) => id))}, which will sort too early. Run this again at git's next stop, or when the rebase has ended.`,
      );
  if (needsMerge || stopped) await rewrite.stage();
  const backups = [...saved, ...rewrite.databases.values()].flatMap((backup) => backup?.id ?? []);
  return { conflicts: await conflictedFiles(root), contexts: repairs.map(finishedRebase), backups };
}

type Rebased = Omit<RebaseSnapshotResult, 'warnings'>;

function divergenceIn(
  { workspace, host, warnings }: Session,
  options: RebaseSnapshotOptions,
): Promise<Divergence> {
  const contexts = selectFamilies(workspace, options, host).flatMap(({ members }) => members);
  return divergenceOf(workspace, contexts, options.target, (warning) => warnings.add(warning));
}

/** What {@link rebaseBranch} would do. It changes nothing. */
export async function previewRebase(session: Session, options: RebaseSnapshotOptions): Promise<Rebased> {
  const { root } = session.workspace;
  const divergence = await divergenceIn(session, options);
  const { branch, target, needsMerge, stopped, contexts } = divergence;
  const conflicted = await conflictedFiles(root);
  await movesOf(
    session,
    contexts.map(({ context }) => context),
    divergence,
  );
  if (needsMerge)
    await refuseDirtyTree(root, divergence).catch((error: unknown) => session.warnings.add(messageOf(error)));
  return {
    branch,
    target: target.name,
    dryRun: true,
    merged: needsMerge,
    inProgress: stopped?.kind ?? null,
    conflicts: othersIn(conflicted, await designersInConflict(root, conflicted, divergence)),
    contexts: plannedRebases(session.workspace, contexts, options),
    backups: [],
  };
}

/** Merges the target in where the branch lacks it, and puts the branch's migrations after the target's. */
export async function rebaseBranch(session: Session, options: RebaseSnapshotOptions): Promise<Rebased> {
  await session.toolchain.lock();
  const divergence = await divergenceIn(session, options);
  const { branch, target, needsMerge, stopped } = divergence;
  if (needsMerge) await refuseDirtyTree(session.workspace.root, divergence);
  const outcome = await rewriting(session, 'rebase-snapshot', options, (rewrite) =>
    repair(rewrite, divergence, options),
  );
  return {
    branch,
    target: target.name,
    dryRun: false,
    merged: needsMerge,
    inProgress: needsMerge ? 'merge' : (stopped?.kind ?? null),
    ...outcome,
  };
}
