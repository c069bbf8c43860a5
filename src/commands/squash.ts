import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { SquashOptions } from '../contract/options.js';
import { backUpFiles, migrationFilesOf, wantsBackup } from '../deployment/backups.js';
import { contextDatabaseOf } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { contextsOfMigration } from '../deployment/contexts-of-migration.js';
import { statementsById } from '../deployment/scripts.js';
import { confirm, withSession } from '../deployment/session.js';
import { withScratchDatabase } from '../rehearsal/scratch-database.js';
import type { CarriedStatement } from '../rewrite/replacement.js';
import { rewriting } from '../rewrite/rewrite.js';
import type { Rewrite } from '../rewrite/rewrite.js';
import { planSquash } from '../rewrite/squash/plan.js';
import type { SquashPlan } from '../rewrite/squash/plan.js';
import { allStatements, refusePendingChanges, replaceMigrations } from '../rewrite/squash/replace.js';
import { writeScripts } from '../rewrite/squash/write-scripts.js';
import { scriptOf } from '../sql/script.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { pickContext, selectContexts } from '../workspace/select-contexts.js';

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

async function carryOut(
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
  if (workspace.config.validation.requireBuildSuccess) await toolchain.build(context.designTimeProject);
  if (options.unproved)
    warnings.add(
      'This squash is unproved. Its raw SQL was carried over as text, and nothing was run. Check it with efcore verify.',
    );
  const scripts = options.script === false ? [] : await writeScripts(rewrite, db, plan);
  return { ...squashed, proved: options.unproved !== true, scripts, backup: backup?.id ?? null };
}

/** Replaces a context's migrations with one that is proved to make the same database. On any failure the files stay as they were. */
export async function squash(options: SquashOptions = {}, host: Host = {}): Promise<SquashResult> {
  if (options.keepId && options.name !== undefined)
    throw new EfcoreError(
      'bad-option',
      '--keep-id keeps the name too, which is part of the id.',
      'Give it or --name.',
    );
  return withSession(options, host, async (session) => {
    const { workspace, log } = session;
    const { dryRun = false } = options;
    const contexts = await contextsOfMigration(
      session,
      selectContexts(workspace, options, host),
      options.to ?? options.from,
    );
    const context =
      (contexts.length === 1 ? contexts[0] : undefined) ??
      (await pickContext(workspace, contexts, 'A squash is for one context.', host));
    if (!dryRun) await session.toolchain.lock();
    const plan = await planSquash(session, context, options);
    const { id, replaced, leftOut, branches } = plan;
    const about = { context: summaryOf(context), dryRun, migration: id, replaced, leftOut, branches };
    if (dryRun)
      return { ...about, proved: false, carried: [], leftDefaults: [], files: [], scripts: [], backup: null };

    const db = contextDatabaseOf(session, context, options.connection);
    if (!options.unproved) {
      await withScratchDatabase(session, db, options, () => Promise.resolve()).catch((error: unknown) => {
        throw error instanceof EfcoreError && error.code === 'no-server'
          ? new EfcoreError(
              error.code,
              `The squash cannot be proved. ${error.message}`,
              `${error.hint} --unproved goes on without the proof.`,
            )
          : error;
      });
    }
    log([`These migrations of ${context.name} go:`, ...replaced].join('\n  '));
    for (const warning of options.yes ? [] : session.warnings) log(`Warning: ${warning}`);
    await confirm(session, options.yes, `This replaces ${replaced.length} migrations with ${id}.`);
    return {
      ...about,
      ...(await rewriting(session, 'squash', options, (rewrite) => carryOut(rewrite, db, plan, options))),
    };
  });
}
