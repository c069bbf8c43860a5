import { EfcoreError } from '../../base/errors.js';
import { keepsToOne } from '../../branches/authorship.js';
import { withGitHistory } from '../../branches/git-history.js';
import type { StoredMigration } from '../../branches/locate-context.js';
import type { MigrationOptions } from '../../contract/options.js';
import { sourceMigrations } from '../../deployment/migration-state.js';
import type { Session } from '../../deployment/session.js';
import type { DbContext } from '../../workspace/context.js';
import { filesOfMigrations, snapshotFor, sourceOf, branchMigrationsOf } from '../branch-migrations.js';
import type { BranchMigrations } from '../branch-migrations.js';
import { namespaceOf } from '../name-migration.js';
import type { Namespace } from '../name-migration.js';
import type { Ground } from '../replacement.js';

/** What git says about the migration that is to be written. */
export interface MigrationPlan extends Ground {
  /** The ids that go. */
  readonly replaced: readonly string[];
  readonly names: Namespace;
  readonly hasHistory: boolean;
}

function migrationsToReplace(
  { workspace, warnings }: Session,
  onBranch: BranchMigrations,
  options: MigrationOptions,
): readonly StoredMigration[] {
  const { branch, history, written, holders } = onBranch;
  const { rules, branches } = workspace.config;
  if (options.remove) {
    if (written.length > 0) return written.slice(-1);
    const [id, others] = [...holders].at(-1) ?? [];
    const cause =
      id === undefined
        ? 'Published migrations are never removed.'
        : `${id} came from ${others?.join(', ') ?? ''}.`;
    throw new EfcoreError(
      'refused',
      `${branch.name} has no migration of its own to remove. ${cause}`,
      'Undo the change in the model, and add a migration for that.',
      1,
    );
  }
  if (history.isLongLived(branch.name) || branch.name.startsWith(branches.release)) {
    warnings.add(
      `This is ${branch.name}, where nothing is recreated. Migrations belong on a feature branch.`,
    );
    return [];
  }
  if (
    options.separate ||
    !(keepsToOne(workspace, branch.name) || (options.force && rules.oneMigrationPerFeature))
  )
    return [];
  if (written.length > 0 && !rules.recreateOnChange && !options.force) {
    const cause = `${branch.name} already has ${written.map(({ id }) => id).join(', ')}, and rules.recreateOnChange is false.`;
    throw new EfcoreError(
      'refused',
      cause,
      'Give --force to recreate it, or --separate to add a second one.',
      1,
    );
  }
  return written;
}

async function planWith(
  session: Session,
  context: DbContext,
  onBranch: BranchMigrations,
  options: MigrationOptions,
): Promise<MigrationPlan> {
  const going = migrationsToReplace(session, onBranch, options);
  const replaced = going.map(({ id }) => id);
  const staying = [...onBranch.here.migrations.values()].filter(({ id }) => !replaced.includes(id));
  for (const id of replaced) {
    const others = onBranch.holders.get(id) ?? [];
    if (others.length > 0)
      session.warnings.add(
        `${others.join(', ')} also holds ${id}, and will need this branch merged into it.`,
      );
  }
  return {
    replaced,
    old: options.remove ? [] : await Promise.all(going.map(sourceOf)),
    paths: filesOfMigrations(going),
    snapshot: going.length > 0 ? await snapshotFor(onBranch, staying) : null,
    last: staying.at(-1)?.id,
    names: await namespaceOf(session.workspace, context, onBranch, replaced),
    hasHistory: true,
  };
}

export async function planMigration(
  session: Session,
  context: DbContext,
  options: MigrationOptions,
): Promise<MigrationPlan> {
  const { workspace, warnings } = session;
  try {
    return await withGitHistory(workspace, options.target, async (history) =>
      planWith(session, context, await branchMigrationsOf(workspace, history, context), options),
    );
  } catch (error) {
    const lacksHistory =
      error instanceof EfcoreError &&
      ['not-a-repository', 'missing-ref', 'shallow-clone'].includes(error.code);
    if (!lacksHistory || options.remove || options.target !== undefined) throw error;
    if (options.crossCheck !== false && workspace.config.crossBranch.scanOnMigrationCreate)
      throw new EfcoreError(
        error.code,
        error.message,
        `Give --no-cross-check to add a migration without looking at branches. ${error.hint}`,
      );
    warnings.add(`Branches were not looked at, so nothing is recreated. ${error.message}`);
    const last = (await sourceMigrations(session, context)).at(-1)?.id;
    return {
      replaced: [],
      old: [],
      paths: [],
      snapshot: null,
      last,
      names: await namespaceOf(workspace, context, null, []),
      hasHistory: false,
    };
  }
}
