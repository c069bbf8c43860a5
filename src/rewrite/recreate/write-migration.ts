import { describeOperation } from '../../analysis/definitions.js';
import { EfcoreError } from '../../base/errors.js';
import type { MigrationOptions } from '../../contract/options.js';
import { backUpFiles, contentsOnDisk, migrationFilesOf, wantsBackup } from '../../deployment/backups.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { needsYes } from '../../deployment/session.js';
import type { Session } from '../../deployment/session.js';
import { lintIn } from '../../lint/lint-workspace.js';
import type { Finding } from '../../lint/run-rules.js';
import type { ContextSummary } from '../../workspace/context.js';
import { selectionOf } from '../../workspace/select-contexts.js';
import { openWorkspace } from '../../workspace/workspace.js';
import {
  applyPending,
  describeDatabase,
  describeRollback,
  localState,
  requireLocal,
  rollBack,
  rollbackOf,
} from '../local-database.js';
import type { Rollback } from '../local-database.js';
import { withoutOld } from '../replacement.js';
import type { CarriedStatement } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import { crossCheck } from './cross-check.js';
import { prepareMigration } from './new-migration.js';
import type { MigrationPlan } from './plan.js';

export interface MigrationResult {
  readonly context: ContextSummary;
  readonly action: 'created' | 'recreated' | 'removed' | 'unchanged';
  /** The new migration's id and files. */
  readonly migration: string | null;
  readonly files: readonly string[];
  /** What its `Up()` does, in words. */
  readonly operations: readonly string[];
  readonly findings: readonly Finding[];
  /** The ids that it replaced or removed, and their hand-written statements that it kept. */
  readonly replaced: readonly string[];
  readonly carried: readonly CarriedStatement[];
  /** The ids that the local database rolled back and applied. */
  readonly reverted: readonly string[];
  readonly applied: readonly string[];
  /** The ids of the backups of the files and the database. */
  readonly backups: readonly string[];
  readonly warnings: readonly string[];
}

type Outcome = Omit<MigrationResult, 'context' | 'warnings'>;

const UNCHANGED: Outcome = {
  action: 'unchanged',
  migration: null,
  files: [],
  operations: [],
  findings: [],
  replaced: [],
  carried: [],
  reverted: [],
  applied: [],
  backups: [],
};

async function confirmReplacing(
  { host, log }: Session,
  { replaced }: MigrationPlan,
  rollback: Rollback | null,
  options: MigrationOptions,
): Promise<void> {
  for (const line of rollback ? describeRollback(rollback) : []) log(line);
  // --remove is its own answer, except for what the database loses.
  if (options.force || options.yes || replaced.length === 0 || (options.remove && !rollback)) return;
  const what = `This ${options.remove ? 'removes' : 'recreates'} ${replaced.join(', ')}${rollback ? ', after rolling the database back' : ''}.`;
  if (!host.confirm)
    throw new EfcoreError(
      'needs-answer',
      needsYes(what).message,
      `Give --force to go ahead${options.remove ? '' : ', or --separate to add a second migration'}.`,
    );
  if (!(await host.confirm(`${what} Go ahead?`)))
    throw new EfcoreError('cancelled', 'Cancelled.', 'Give --separate to add a second migration.', 1);
}

async function offerToApply(
  rewrite: Rewrite,
  db: ContextDatabase,
  shown: Outcome,
  options: MigrationOptions,
): Promise<readonly string[]> {
  const { session } = rewrite;
  const isAgreed = options.yes === true || options.force === true;
  if (options.apply === false || (!isAgreed && !session.host.confirm)) return [];
  try {
    requireLocal(session, db, 'migration', options);
  } catch (error) {
    if (!(error instanceof EfcoreError)) throw error;
    session.warnings.add(`It was not applied. ${error.message}`);
    return [];
  }
  if (!(await localState(session, db, []))) return [];
  if (!isAgreed) {
    const lines = [
      ...shown.operations,
      ...shown.findings.map(({ level, rule, message }) => `${level} ${rule}: ${message}`),
    ];
    session.log([shown.migration, ...lines].join('\n  '));
    if (!(await session.host.confirm?.(`Apply it to ${describeDatabase(db)}?`))) return [];
  }
  return applyPending(rewrite, db, options);
}

export async function replaceOrAdd(
  rewrite: Rewrite,
  db: ContextDatabase,
  plan: MigrationPlan,
  options: MigrationOptions,
): Promise<Outcome> {
  const { session } = rewrite;
  const { workspace, toolchain, host } = session;
  const { context } = db;
  const { replaced } = plan;
  const before = contentsOnDisk(workspace.root, await migrationFilesOf(workspace.root, context));
  const state = replaced.length > 0 ? await localState(session, db, replaced) : null;
  const rollback = await rollbackOf(session, db, state, replaced);
  if (rollback) requireLocal(session, db, 'migration', options);

  const made = options.remove ? 'empty' : await prepareMigration(rewrite, db, plan, options);
  if (made === 'unchanged') {
    rewrite.journal.putBack();
    return UNCHANGED;
  }
  const writes = new Map([
    ...withoutOld(workspace.root, context, plan),
    ...(made === 'empty' ? [] : made.files),
  ]);
  if (made === 'empty' && plan.last === undefined && context.snapshot !== null)
    writes.set(context.snapshot, null);
  const step = made === 'empty' ? `Removing ${replaced.join(', ')}` : `Writing ${made.id}`;
  rewrite.write(step, writes);
  const selection = selectionOf(workspace, context);
  if (made !== 'empty' && plan.hasHistory) await crossCheck(session, selection, options);

  await confirmReplacing(session, plan, rollback, options);
  const backup =
    replaced.length > 0 && wantsBackup(session, options)
      ? await backUpFiles(session, { kind: 'migrations', reason: 'migration', context }, before)
      : null;
  if (rollback) {
    rewrite.write(
      'Putting the old migration back for its Down()',
      new Map([...writes.keys()].map((path) => [path, before.get(path) ?? null])),
    );
    await rollBack(rewrite, rollback, options);
    rewrite.write(step, writes);
  }
  if (workspace.config.validation.requireBuildSuccess) await toolchain.build(context.designTimeProject);

  let outcome: Outcome = { ...UNCHANGED, action: 'removed', replaced, reverted: rollback?.plan.revert ?? [] };
  if (made !== 'empty') {
    const linted = plan.hasHistory
      ? await lintIn(
          await openWorkspace(host.cwd ?? process.cwd()),
          { ...selection, target: options.target },
          host,
        )
      : null;
    outcome = {
      ...outcome,
      action: replaced.length > 0 ? 'recreated' : 'created',
      migration: made.id,
      files: [...made.files.keys()],
      operations: made.operations.map(describeOperation),
      carried: made.carried,
      findings: linted?.findings ?? [],
    };
    outcome = { ...outcome, applied: await offerToApply(rewrite, db, outcome, options) };
  }
  return { ...outcome, backups: [backup, ...rewrite.databases.values()].flatMap((taken) => taken?.id ?? []) };
}
