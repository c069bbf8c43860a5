import type { Clash } from '../analysis/overlaps.js';
import type { Backup } from '../backup/manifest.js';
import { EfcoreError, messageOf } from '../base/errors.js';
import { tailOf } from '../base/programs.js';
import { withGitHistory } from '../branches/git-history.js';
import type { Host } from '../contract/host.js';
import type { RebaseSnapshotOptions } from '../contract/options.js';
import { backUpFiles, migrationFilesOf, wantsBackup } from '../deployment/backups.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { changedFiles, conflictedFiles } from '../git/operation.js';
import type { Stopped } from '../git/operation.js';
import { isSnapshotName, mayBeMigrationFile } from '../model/migration/file-names.js';
import type { Alignment } from '../rewrite/rebase/align-database.js';
import { divergenceOf } from '../rewrite/rebase/divergence.js';
import type { Divergence, ContextDivergence } from '../rewrite/rebase/divergence.js';
import { planRebase } from '../rewrite/rebase/plan.js';
import { ContextRepair } from '../rewrite/rebase/repair-context.js';
import { statementOf } from '../rewrite/replacement.js';
import type { CarriedStatement } from '../rewrite/replacement.js';
import { rewriting } from '../rewrite/rewrite.js';
import type { Rewrite } from '../rewrite/rewrite.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { openWorkspace } from '../workspace/workspace.js';

export interface ContextRebase extends ContextSummary {
  /** `repaired` leaves every id as it is. In a dry run, and while other files conflict, this is what is planned. */
  readonly action: 'none' | 'regenerated' | 'kept' | 'repaired';
  /** The ids that went, and those that came in their place. */
  readonly replaced: readonly string[];
  readonly migrations: readonly string[];
  /** The hand-written statements that were carried into a regenerated migration. */
  readonly carried: readonly CarriedStatement[];
  /** Why the migrations were kept apart, when that was not asked for. */
  readonly keptBecause: string | null;
  /** The Designers that were repaired in place. */
  readonly designers: readonly string[];
  /** Where the branch met the target. */
  readonly overlaps: readonly Clash[];
  /** What was done about a local database that had applied a replaced id. */
  readonly database: Alignment | null;
}

export interface RebaseSnapshotResult {
  readonly branch: string;
  readonly target: string;
  readonly dryRun: boolean;
  /** Whether this run merged the target in, or in a dry run would. */
  readonly merged: boolean;
  /** The git command that waits for the user afterwards. */
  readonly inProgress: Stopped['kind'] | null;
  /** Other files that are in conflict. When there are any, the migrations have not been touched yet. */
  readonly conflicts: readonly string[];
  readonly contexts: readonly ContextRebase[];
  readonly backups: readonly string[];
  readonly warnings: readonly string[];
}

type Outcome = Pick<RebaseSnapshotResult, 'conflicts' | 'contexts' | 'backups'>;

function planned(
  { context, own, hasWork, clashes }: ContextDivergence,
  options: RebaseSnapshotOptions,
): ContextRebase {
  const moves = own.size > 0 && (hasWork || options.name !== undefined);
  const passages =
    moves && !options.keepMigrations
      ? [...own.values()].flatMap(({ bodies }) => bodies.up?.passages ?? [])
      : [];
  return {
    ...summaryOf(context),
    action: moves ? (options.keepMigrations ? 'kept' : 'regenerated') : hasWork ? 'repaired' : 'none',
    replaced: moves ? [...own.keys()] : [],
    carried: passages
      .filter(({ operation }) => !operation || operation.kind.startsWith('Rename'))
      .map(statementOf),
    ...{ migrations: [], keptBecause: null, designers: [], overlaps: clashes, database: null },
  };
}

function done({ plan, moved, clashes, alignment, hasWork }: ContextRepair): ContextRebase {
  return {
    ...summaryOf(plan.context),
    action: moved?.action ?? (hasWork ? 'repaired' : 'none'),
    replaced: moved?.replacements.flatMap(({ replaced }) => replaced) ?? [],
    migrations: moved?.replacements.flatMap(({ id }) => id ?? []) ?? [],
    ...{ carried: moved?.carried ?? [], keptBecause: moved?.keptBecause ?? null },
    ...{ designers: [...plan.repairs.keys()], overlaps: clashes, database: alignment },
  };
}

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
  const concerned = divergence.contexts.filter(({ hasWork }) => hasWork || !divergence.needsMerge);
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
  const conflicts = conflicted.filter((path) => !isSnapshotName(path));
  if (conflicts.length > 0)
    return {
      conflicts,
      contexts: divergence.contexts.map((context) => planned(context, options)),
      backups: saved.map(({ id }) => id),
    };

  // The merge may have brought projects and contexts, or moved them. A snapshot in conflict would fail every build.
  const workspace = await openWorkspace(rewrite.session.host.cwd ?? process.cwd());
  rewrite.session = { ...rewrite.session, workspace };
  const isInConflict = ({ snapshot }: DbContext): boolean => conflicted.includes(snapshot ?? '');
  const divergenceFor = (context: DbContext): ContextDivergence | undefined =>
    divergence.contexts.find((known) => isSame(known.context, context));
  const repairs = await withGitHistory(workspace, target.ref, async (history) => {
    const all: ContextRepair[] = [];
    for (const context of workspace.contexts.filter((found) => divergenceFor(found) ?? isInConflict(found))) {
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
  const busy = repairs.filter(({ hasWork }) => hasWork);
  if (options.name !== undefined && busy.filter(({ plan }) => plan.own.length > 0).length > 1)
    throw new EfcoreError(
      'bad-option',
      '--name is for one migration, and several contexts have one to rebase.',
      'Give --context too.',
    );
  for (const context of busy) context.join();
  for (const step of ['lookAtDatabase', 'move', 'check', 'alignDatabase'] as const)
    for (const context of busy) await context[step]();
  // Otherwise the assembly that is left behind would be the one with the old migrations.
  for (const { alignment, plan } of busy)
    if (alignment !== null) await rewrite.session.toolchain.build(plan.context.designTimeProject);
  if (needsMerge || stopped) await rewrite.stage();
  const backups = [...saved, ...rewrite.databases.values()].flatMap((backup) => backup?.id ?? []);
  return { conflicts: await conflictedFiles(root), contexts: repairs.map(done), backups };
}

/** Takes the current branch from blocked to mergeable. On any failure its files, index and HEAD stay as they were. */
export function rebaseSnapshot(
  options: RebaseSnapshotOptions = {},
  host: Host = {},
): Promise<RebaseSnapshotResult> {
  return withSession(options, host, async (session) => {
    const { workspace, toolchain, warnings } = session;
    const { dryRun = false } = options;
    if (!dryRun) await toolchain.lock();
    const contexts = selectContexts(workspace, options, host);
    const divergence = await divergenceOf(workspace, contexts, options.target, (warning) =>
      warnings.add(warning),
    );
    const { branch, target, needsMerge, stopped } = divergence;
    const about = { branch, target: target.name, dryRun, merged: needsMerge };
    if (dryRun) {
      if (needsMerge)
        await refuseDirtyTree(workspace.root, divergence).catch((error: unknown) =>
          warnings.add(messageOf(error)),
        );
      const conflicts = (await conflictedFiles(workspace.root)).filter((path) => !isSnapshotName(path));
      return {
        ...about,
        inProgress: stopped?.kind ?? null,
        conflicts,
        contexts: divergence.contexts.map((context) => planned(context, options)),
        backups: [],
      };
    }
    if (needsMerge) await refuseDirtyTree(workspace.root, divergence);
    const outcome = await rewriting(session, 'rebase-snapshot', options, (rewrite) =>
      repair(rewrite, divergence, options),
    );
    return { ...about, inProgress: needsMerge ? 'merge' : (stopped?.kind ?? null), ...outcome };
  });
}
