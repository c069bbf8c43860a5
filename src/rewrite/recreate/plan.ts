import { EfcoreError } from '../../base/errors.js';
import { keepsToOne } from '../../branches/authorship.js';
import { withGitHistory } from '../../branches/git-history.js';
import type { StoredMigration } from '../../branches/locate-context.js';
import type { MigrationOptions } from '../../contract/options.js';
import { sourceMigrations } from '../../deployment/migration-state.js';
import type { Session } from '../../deployment/session.js';
import type { DbContext } from '../../workspace/context.js';
import { providerFamilyOf } from '../../workspace/family.js';
import {
  filesOfMigrations,
  parentsOf,
  snapshotFor,
  sourceOf,
  branchMigrationsOf,
} from '../branch-migrations.js';
import type { BranchMigrations } from '../branch-migrations.js';
import { descriptionOf, namespaceOf } from '../name-migration.js';
import type { Namespace } from '../name-migration.js';
import type { Ground } from '../replacement.js';
import { mendedSnapshot } from './deleted-migrations.js';

/** What git says about the migration that is to be written. */
export interface MigrationPlan extends Ground {
  readonly context: DbContext;
  /** The ids that go. */
  readonly replaced: readonly string[];
  /** Their files. */
  readonly stored: readonly StoredMigration[];
  /** For each of `old`, the Designer or snapshot that it was generated from. Null for the empty model, or when it has no Designer. */
  readonly parents: readonly (string | null)[];
  /** The snapshot that all the migrations give, when the one on disk has outlived some that were deleted. */
  readonly mended: string | null;
  readonly names: Namespace;
  readonly hasHistory: boolean;
}

interface Standing {
  readonly context: DbContext;
  readonly onBranch: BranchMigrations;
}

function nothingToRemove({ branch, holders }: BranchMigrations): EfcoreError {
  const [id, others] = [...holders].at(-1) ?? [];
  const cause =
    id === undefined
      ? 'Published migrations are never removed.'
      : `${id} came from ${others?.join(', ') ?? ''}.`;
  return new EfcoreError(
    'refused',
    `${branch.name} has no migration of its own to remove. ${cause}`,
    'Undo the change in the model, and add a migration for that.',
    1,
  );
}

/** The newest migration of all the members, or this one's counterpart: by its description, or its place on the branch. */
function migrationToRemove(
  { workspace }: Session,
  { context, onBranch }: Standing,
  all: readonly Standing[],
): readonly StoredMigration[] {
  const names = { workspace, family: providerFamilyOf(workspace, context) };
  const newest = ({ written }: BranchMigrations): string => written.at(-1)?.id ?? '';
  const lead = all.map((other) => other.onBranch).reduce((a, b) => (newest(b) > newest(a) ? b : a));
  if (lead.written.length === 0) throw nothingToRemove(lead);
  const isCounterpart =
    onBranch.written.length === lead.written.length ||
    descriptionOf(newest(onBranch), names) === descriptionOf(newest(lead), names);
  return isCounterpart ? onBranch.written.slice(-1) : [];
}

function migrationsToReplace(
  { workspace, warnings }: Session,
  onBranch: BranchMigrations,
  options: MigrationOptions,
): readonly StoredMigration[] {
  const { branch, history, written } = onBranch;
  const { rules, branches } = workspace.config;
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
  { context, onBranch }: Standing,
  going: readonly StoredMigration[],
  options: MigrationOptions,
): Promise<MigrationPlan> {
  const replaced = going.map(({ id }) => id);
  const staying = [...onBranch.here.migrations.values()].filter(({ id }) => !replaced.includes(id));
  for (const id of replaced) {
    const others = onBranch.holders.get(id) ?? [];
    if (others.length > 0)
      session.warnings.add(
        `${others.join(', ')} also holds ${id}, and will need this branch merged into it.`,
      );
  }
  const old = options.remove ? [] : await Promise.all(going.map(sourceOf));
  const mended = options.remove ? null : await mendedSnapshot(session, onBranch, options.force === true);
  const snapshot = going.length > 0 ? await snapshotFor(onBranch, staying) : mended;
  return {
    context,
    replaced,
    stored: going,
    parents: await parentsOf(onBranch, snapshot, going, old),
    old,
    mended,
    paths: filesOfMigrations(going),
    snapshot,
    last: staying.at(-1)?.id,
    names: await namespaceOf(session.workspace, context, onBranch, replaced),
    hasHistory: true,
  };
}

async function planWithoutHistory(session: Session, context: DbContext): Promise<MigrationPlan> {
  return {
    context,
    replaced: [],
    stored: [],
    parents: [],
    old: [],
    mended: null,
    paths: [],
    snapshot: null,
    last: (await sourceMigrations(session, context)).at(-1)?.id,
    names: await namespaceOf(session.workspace, context, null, []),
    hasHistory: false,
  };
}

/** A plan for each context. */
export async function planMigrations(
  session: Session,
  contexts: readonly DbContext[],
  options: MigrationOptions,
): Promise<MigrationPlan[]> {
  const { workspace, warnings } = session;
  try {
    return await withGitHistory(workspace, options.target, async (history) => {
      const all: Standing[] = [];
      for (const context of contexts)
        all.push({ context, onBranch: await branchMigrationsOf(workspace, history, context) });
      const plans: MigrationPlan[] = [];
      for (const one of all) {
        const going = options.remove
          ? migrationToRemove(session, one, all)
          : migrationsToReplace(session, one.onBranch, options);
        plans.push(await planWith(session, one, going, options));
      }
      return plans;
    });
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
    return Promise.all(contexts.map((context) => planWithoutHistory(session, context)));
  }
}
