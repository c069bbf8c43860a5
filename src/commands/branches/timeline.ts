import { getOrAdd } from '../../base/collections.js';
import type { Branch } from '../../git/branches.js';
import type { DbContext } from '../../workspace/context.js';
import type { Workspace } from '../../workspace/workspace.js';
import type { History } from './history.js';
import { ContextLocator, NO_STATE } from './locate-context.js';
import type { ContextState, StoredMigration } from './locate-context.js';

/** One context's files through the history of a repository. It parses none of them. */
export class Timeline {
  private readonly locator: ContextLocator;
  private readonly states = new Map<string, Promise<ContextState>>();
  private published: Promise<ReadonlySet<string>> | undefined;

  constructor(
    { contexts }: Workspace,
    private readonly history: History,
    context: DbContext,
  ) {
    this.locator = new ContextLocator(
      context,
      contexts.filter((other) => other !== context),
      history.here,
    );
  }

  readonly stateAt = (commit: string | null): Promise<ContextState> => {
    if (commit === null) return Promise.resolve(NO_STATE);
    const { checkouts, target } = this.history;
    const name = commit === target.commit ? target.ref : commit.slice(0, 10);
    return getOrAdd(this.states, commit, () => this.locator.stateOf(checkouts.commit(commit, name)));
  };

  stateOf(branch: Branch): Promise<ContextState> {
    return this.locator.stateOf(this.history.checkoutOf(branch));
  }

  stateHere(): Promise<ContextState> {
    return this.locator.stateOf(this.history.here);
  }

  /** Those that no target, main branch, release branch or tag holds. */
  async unpublished(migrations: readonly StoredMigration[]): Promise<StoredMigration[]> {
    if (migrations.length === 0) return [];
    const published = await (this.published ??= this.readPublished());
    return migrations.filter(({ id }) => !published.has(id));
  }

  async ownMigrations(branch: Branch): Promise<StoredMigration[]> {
    const { graph, merged } = this.history;
    const base = await this.stateAt(graph.forkOf(branch.tips, merged).base);
    return this.unpublished(
      [...(await this.stateOf(branch)).migrations.values()].filter(({ id }) => !base.migrations.has(id)),
    );
  }

  private async readPublished(): Promise<ReadonlySet<string>> {
    const ids = new Set<string>();
    for (const commit of [this.history.target.commit, ...this.history.publishing]) {
      for (const id of (await this.stateAt(commit)).migrations.keys()) ids.add(id);
    }
    return ids;
  }
}
