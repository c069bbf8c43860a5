import type { SquashOptions } from '../../contract/options.js';
import { backUpFiles, migrationFilesOf, wantsBackup } from '../../deployment/backups.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { statementsById } from '../../deployment/scripts.js';
import { scriptOf } from '../../sql/script.js';
import type { ContextSummary } from '../../workspace/context.js';
import type { CarriedStatement } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import type { SquashPlan } from './plan.js';
import { allStatements, refusePendingChanges, replaceMigrations } from './replace.js';
import { writeScripts } from './write-scripts.js';

export interface SquashResult {
  readonly context: ContextSummary;
  readonly dryRun: boolean;
  /** The new id, and those that it replaces. */
  readonly migration: string;
  readonly replaced: readonly string[];
  /** Whether the old and the new were found equal on a real database. */
  readonly proved: boolean;
  /** What raw SQL had made and the new migration makes too, in words. */
  readonly carried: readonly string[];
  /** The SQL that only repaired old rows. */
  readonly leftOut: readonly CarriedStatement[];
  /** The columns on which the old migrations leave a default, and the new one does not. */
  readonly leftDefaults: readonly string[];
  /** The active branches that will need `rebase-snapshot`. */
  readonly branches: readonly string[];
  readonly files: readonly string[];
  readonly scripts: readonly string[];
  readonly backup: string | null;
  readonly warnings: readonly string[];
}

type Done = Pick<SquashResult, 'proved' | 'carried' | 'leftDefaults' | 'files' | 'scripts' | 'backup'>;

export async function squashMigrations(
  rewrite: Rewrite,
  db: ContextDatabase,
  plan: SquashPlan,
  options: SquashOptions,
): Promise<Done> {
  const { session } = rewrite;
  const { workspace, toolchain, warnings } = session;
  const { context } = db;
  await refusePendingChanges(rewrite, db);
  const old = await statementsById(session, db, '0', [...plan.earlier, ...plan.replaced]);
  const schema = new Map([['schema.sql', scriptOf(allStatements(old), plan.provider)]]);
  const backup =
    workspace.config.backup.beforeSquash && wantsBackup(session, options)
      ? await backUpFiles(
          session,
          { kind: 'migrations', reason: 'squash', context, notes: schema },
          await migrationFilesOf(workspace.root, context),
        )
      : null;

  const squashed = await replaceMigrations(rewrite, db, plan, old, options);
  if (workspace.config.validation.requireBuildSuccess) await toolchain.build(context);
  if (options.unproved)
    warnings.add(
      'This squash is unproved. Its raw SQL was carried over as text, and nothing was run. Check it with efcore verify.',
    );
  const scripts = options.script === false ? [] : await writeScripts(rewrite, db, plan);
  return { ...squashed, proved: options.unproved !== true, scripts, backup: backup?.id ?? null };
}
