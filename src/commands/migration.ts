import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { MigrationOptions, SelectionOptions } from '../contract/options.js';
import { withSession } from '../deployment/session.js';
import { conflictedRefusal } from '../git/operation.js';
import { checkedDescription } from '../rewrite/name-migration.js';
import { rebaseBranch } from '../rewrite/rebase/rebase-branch.js';
import { migrateFamily } from '../rewrite/recreate/migrate-family.js';
import type { MigrationResult } from '../rewrite/recreate/result.js';
import { oneFamily, selectionOfFamily, withEachProvider } from '../workspace/select-family.js';
import { openWorkspace } from '../workspace/workspace.js';

const WHY_ONE = 'A migration is for one context.';

async function selectionFor(options: MigrationOptions, host: Host): Promise<SelectionOptions> {
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  const family = await oneFamily(workspace, options, WHY_ONE, host);
  if (options.description !== undefined) checkedDescription(options.description, workspace);
  return selectionOfFamily(workspace, family);
}

async function run(options: MigrationOptions, host: Host): Promise<MigrationResult> {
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
    const family = await oneFamily(session.workspace, options, WHY_ONE, host);
    return migrateFamily(session, family, options, rebased?.merged === true);
  });
}

/**
 * Adds, recreates or removes the branch's migration for one context, or with `allProviders` for each of its
 * providers. On any failure the files stay as they were.
 */
export async function migration(given: MigrationOptions = {}, host: Host = {}): Promise<MigrationResult> {
  if (given.remove && (given.name ?? given.description ?? given.rebaseFirst ?? given.separate) !== undefined)
    throw new EfcoreError(
      'bad-option',
      '--remove writes no migration, so it takes no option for one.',
      'Give it alone.',
    );
  const options = { ...given, ...(await selectionFor(given, host)) };
  return withEachProvider(options, () => run(options, host));
}
