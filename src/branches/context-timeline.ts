import { getOrAdd, unique } from '../base/collections.js';
import type { Branch } from '../git/branches.js';
import type { StoredFile } from '../git/checkouts.js';
import { summaryOf } from '../workspace/context.js';
import type { DbContext } from '../workspace/context.js';
import type { Workspace } from '../workspace/workspace.js';
import type { GitHistory } from './git-history.js';
import { ContextLocator, holds, NO_STATE } from './locate-context.js';
import type { ContextState, StoredMigration } from './locate-context.js';

type StoredCode = Pick<StoredMigration, 'code' | 'parts'>;

/** One context's files through the history of a repository. It parses none of them. */
export class ContextTimeline {
  readonly locator: ContextLocator;
  private readonly states = new Map<string, Promise<ContextState>>();
  private published: Promise<ReadonlyMap<string, StoredCode>> | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly history: GitHistory,
    private readonly context: DbContext,
  ) {
    this.locator = new ContextLocator(
      context,
      workspace.contexts.filter((other) => other !== context),
      history.here,
      history.headers,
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
    const published = await this.publishedMigrations();
    const target = await this.stateAt(this.history.target.commit);
    return migrations.filter(({ id }) => !published.has(id) && !holds(target, id));
  }

  /** The state in which the branch left the target. */
  baseOf({ tips }: Pick<Branch, 'tips'>): Promise<ContextState> {
    return this.stateAt(this.history.graph.forkOf(tips, this.history.merged).base);
  }

  async ownMigrations(branch: Branch): Promise<StoredMigration[]> {
    const base = await this.baseOf(branch);
    const { migrations, squashes } = await this.stateOf(branch);
    return this.unpublished(
      [...migrations.values()].filter(({ id }) => !base.migrations.has(id) && !squashes.has(id)),
    );
  }

  /** The code of each by id, as the target has it if it does. */
  publishedMigrations(): Promise<ReadonlyMap<string, StoredCode>> {
    return (this.published ??= this.readPublished());
  }

  private async readPublished(): Promise<ReadonlyMap<string, StoredCode>> {
    const { publishing, target, checkouts } = this.history;
    const filesIn = (states: readonly ContextState[]): Map<string, StoredCode> =>
      new Map(
        unique(states.map(({ migrations }) => migrations)).flatMap((migrations) =>
          [...migrations.values()].map(({ id, code, parts }) => [id, { code, parts }] as const),
        ),
      );
    // Years of release tags change seldom, and take long to read.
    const key = ['published', summaryOf(this.context), publishing];
    const known = this.workspace.cache.get(key) as [string, StoredCode][] | undefined;
    const released = known ?? [...filesIn(await Promise.all(publishing.map(this.stateAt)))];
    if (!known && publishing.length > 0) this.workspace.cache.set(key, released);
    const opened = ({ path, id }: StoredFile): StoredFile => checkouts.blob(path, id);
    return new Map([
      ...released.map(
        ([id, { code, parts }]) => [id, { code: code && opened(code), parts: parts.map(opened) }] as const,
      ),
      ...filesIn([await this.stateAt(target.commit)]),
    ]);
  }
}
