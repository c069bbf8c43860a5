import { nameOfId } from '../analysis/chain.js';
import type { Change } from '../analysis/changes.js';
import { diffModels } from '../analysis/diff.js';
import { classNameOf, suggestDescription } from '../analysis/naming.js';
import { EfcoreError } from '../base/errors.js';
import { keepsToOne } from '../branches/authorship.js';
import { CachedReader } from '../branches/cached-reader.js';
import { withGitHistory } from '../branches/git-history.js';
import type { Host } from '../contract/host.js';
import type { SuggestOptions } from '../contract/options.js';
import { branchMigrationsOf } from '../rewrite/branch-migrations.js';
import { checkedDescription, nameByPattern, namespaceOf } from '../rewrite/name-migration.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { oneContext } from '../workspace/select-contexts.js';
import { openWorkspace } from '../workspace/workspace.js';

export interface Suggestion {
  readonly name: string;
  readonly className: string;
  readonly description: string;
  readonly version: string;
  readonly sequence: string;
  readonly context: ContextSummary;
  /** The branch's migrations that `migration` would recreate under this name, and their changes. */
  readonly replaces: readonly string[];
  readonly changes: readonly Change[];
}

/** The name that the built-in rule gives the branch's migration. It needs no build and changes nothing. */
export async function suggestMigration(options: SuggestOptions = {}, host: Host = {}): Promise<Suggestion> {
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  const context = await oneContext(workspace, options, 'A migration is for one context.', host);
  return withGitHistory(workspace, options.target, async (history) => {
    const onBranch = await branchMigrationsOf(workspace, history, context);
    const { branch, timeline, here, written } = onBranch;
    const reader = new CachedReader();
    const changes = diffModels(
      await reader.modelOf((await timeline.baseOf(branch)).snapshot),
      await reader.modelOf(here.snapshot),
    );
    const wanted =
      options.description === undefined
        ? suggestDescription(changes)
        : checkedDescription(options.description, workspace);
    if (wanted === '')
      throw new EfcoreError(
        'needs-answer',
        `${branch.name} has no migration yet to take a description from.`,
        'Give a description.',
      );
    const replaces = keepsToOne(workspace, branch.name) ? written.map(({ id }) => id) : [];
    const names = await namespaceOf(workspace, context, onBranch, replaces);
    const { name, description, version, sequence } = await nameByPattern(
      names,
      wanted,
      replaces.map(nameOfId)[0],
    );
    return {
      name,
      className: classNameOf(name),
      description,
      version,
      sequence,
      context: summaryOf(context),
      replaces,
      changes,
    };
  });
}
