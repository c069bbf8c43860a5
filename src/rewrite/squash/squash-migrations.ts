import type { AccountEntry } from '../../analysis/squash/ledger.js';
import { backUpFiles, migrationFilesOf, wantsBackup } from '../../deployment/backups.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { statementsById } from '../../deployment/scripts.js';
import { scriptOf } from '../../sql/script.js';
import type { ContextSummary } from '../../workspace/context.js';
import type { CarriedStatement } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import type { SquashPlan } from './plan.js';

import { allStatements, refusePendingChanges, replaceMigrations } from './replace.js';
import type { ProofOptions } from './trials.js';
import { writeScripts } from './write-scripts.js';

export interface SquashResult {
  readonly context: ContextSummary;
  readonly dryRun: boolean;
  /** The new id, and those that it replaces. */
  readonly migration: string;
  readonly replaced: readonly string[];
  /** Whether the old and the new were found equal on a real database. */
  readonly proved: boolean;
  /** What the proof read: the engine's own dump, or for an engine with none the kinds of object that efcore lists. */
  readonly comparedBy: 'dump' | 'catalog' | null;
  /** What became of each raw statement, and of each piece of C# that is no plain operation. Empty in a dry run. */
  readonly account: readonly AccountEntry[];
  /** Why the new migration is all the SQL of the old ones. Null when it is the model with what that lacks. */
  readonly keptWhole: string | null;
  /** What the old migrations made and the model lacks, which the new one makes too, in words. */
  readonly carried: readonly string[];
  /** The SQL that only repaired old rows. */
  readonly leftOut: readonly CarriedStatement[];
  /** Empty: the new migration keeps every default that the old ones leave. */
  readonly leftDefaults: readonly string[];
  /** The active branches that will need `rebase-snapshot`. */
  readonly branches: readonly string[];
  readonly files: readonly string[];
  readonly scripts: readonly string[];
  readonly backup: string | null;
  readonly warnings: readonly string[];
}

type Done = Pick<
  SquashResult,
  'proved' | 'comparedBy' | 'account' | 'keptWhole' | 'carried' | 'leftOut' | 'files' | 'scripts' | 'backup'
>;

export async function squashMigrations(
  rewrite: Rewrite,
  db: ContextDatabase,
  plan: SquashPlan,
  options: ProofOptions,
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
    warnings.add('This squash is unproved: nothing was run. Check it with efcore verify.');
  if (squashed.comparedBy === 'catalog')
    warnings.add(
      `The proof compared only the kinds of object that efcore lists. ${options.whyNoDump ?? 'This engine has no dump.'}`,
    );
  const scripts = options.script === false ? [] : await writeScripts(rewrite, db, plan);
  const leftOut = plan.leftOut.filter((repair) => {
    const own = squashed.account.filter(
      ({ file, line, kind }) => kind === 'sql' && file === repair.file && line === repair.line,
    );
    return own.length > 0 && own.every(({ fate }) => fate === 'no-effect');
  });
  return {
    ...squashed,
    leftOut,

    proved: options.unproved !== true,
    scripts,
    backup: backup?.id ?? null,
  };
}
