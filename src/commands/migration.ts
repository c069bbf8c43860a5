import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { MigrationOptions, SelectionOptions } from '../contract/options.js';
import { findDatabase } from '../deployment/find-database.js';
import { withSession } from '../deployment/session.js';
import { conflictedRefusal } from '../git/operation.js';
import { checkedDescription, checkedName } from '../rewrite/name-migration.js';
import { rebaseBranch } from '../rewrite/rebase/rebase-branch.js';
import { planMigration } from '../rewrite/recreate/plan.js';
import { replaceOrAdd } from '../rewrite/recreate/write-migration.js';
import type { MigrationResult } from '../rewrite/recreate/write-migration.js';
import { rewriting } from '../rewrite/rewrite.js';
import { summaryOf } from '../workspace/context.js';
import { oneContext, selectionOf } from '../workspace/select-contexts.js';
import { openWorkspace } from '../workspace/workspace.js';

async function contextOf(options: MigrationOptions, host: Host): Promise<SelectionOptions> {
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  const context = await oneContext(workspace, options, 'A migration is for one context.', host);
  if (options.description !== undefined) checkedDescription(options.description, workspace);
  return selectionOf(workspace, context);
}

/** Adds, recreates or removes the branch's migration for one context. On any failure the files stay as they were. */
export async function migration(given: MigrationOptions = {}, host: Host = {}): Promise<MigrationResult> {
  if (given.remove && (given.name ?? given.description ?? given.rebaseFirst ?? given.separate) !== undefined)
    throw new EfcoreError(
      'bad-option',
      '--remove writes no migration, so it takes no option for one.',
      'Give it alone.',
    );
  const options = { ...given, ...(await contextOf(given, host)) };
  // It takes in the model's changes too, so that what follows only has to name and apply the result.
  const rebase = { ...options, name: undefined, yes: options.yes ?? options.force };
  const rebased = options.rebaseFirst
    ? await withSession(rebase, host, (session) => rebaseBranch(session, rebase))
    : null;
  const stop = conflictedRefusal(rebased?.conflicts ?? []);
  if (stop) throw stop;

  return withSession(options, host, async (session) => {
    for (const warning of rebased?.warnings ?? []) session.warnings.add(warning);
    if (rebased?.merged)
      session.warnings.add(`${rebased.target} was merged in. Commit the merge, with the migration.`);
    const context = await oneContext(session.workspace, options, 'A migration is for one context.', host);
    await session.toolchain.lock();
    const plan = await planMigration(session, context, options);
    if (options.name !== undefined) checkedName(options.name, plan.names, '--name');
    const db = await findDatabase(session, context, options.connection);
    const outcome = await rewriting(
      session,
      'migration',
      { ...options, rebaseFirst: undefined },
      async (rewrite) => {
        const done = await replaceOrAdd(rewrite, db, plan, options);
        if (rebased?.merged) await rewrite.stage();
        return done;
      },
    );
    return { context: summaryOf(context), ...outcome };
  });
}
