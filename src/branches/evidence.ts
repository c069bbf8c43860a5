import type { Chain, Evidence } from '../analysis/chain.js';
import { isNamedInDiff } from '../analysis/named-in-diff.js';
import { getOrAdd, isPresent, unique, uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { commitsChanging, patchesSince } from '../git/log.js';
import { stoppedIn } from '../git/operation.js';
import type { ChainReader } from './chain-reader.js';
import type { ContextTimeline } from './context-timeline.js';
import { findBranch } from './git-history.js';
import type { GitHistory } from './git-history.js';
import { NO_STATE } from './locate-context.js';
import type { ContextState, StoredMigration } from './locate-context.js';

const GENERATED = ['*ModelSnapshot.cs', '*.Designer.cs', `*${'[0-9]'.repeat(14)}_*.cs`];

/** What git knows of where the current branch's migrations were written. It runs git only when asked. */
export class GitEvidence implements Evidence {
  private states: Promise<ContextState[]> | undefined;
  private readonly chains = new Map<ContextState, Chain>();
  private readonly patches = new Map<string, Promise<string[]>>();

  constructor(
    private readonly root: string,
    private readonly history: GitHistory,
    private readonly timeline: ContextTimeline,
    private readonly migrations: readonly StoredMigration[],
    /** One of its own, since a fault in another commit's files is none of this branch's. */
    private readonly reader: ChainReader,
  ) {}

  async chainsWith(id: string): Promise<Chain[]> {
    const designer = this.migrations.find((migration) => migration.id === id)?.designer;
    return (await (this.states ??= this.readStates()))
      .filter(({ migrations }) => designer && migrations.get(id)?.designer?.id === designer.id)
      .map((state) =>
        getOrAdd(this.chains, state, () =>
          this.reader.chainOf(state.snapshot, [...state.migrations.values()]),
        ),
      );
  }

  readonly isInCode: Evidence['isInCode'] = async (changes, models, { designerPath }) => {
    const patches = getOrAdd(this.patches, designerPath ?? '', async () => {
      const { tips } = findBranch(this.history, undefined);
      const [commit] = await commitsChanging(this.root, tips, designerPath ?? '', { onlyAdding: true });
      return commit === undefined ? [] : patchesSince(this.root, commit, GENERATED);
    });
    return isNamedInDiff(await patches, changes, models);
  };

  private async readStates(): Promise<ContextState[]> {
    const { graph, merged, refs } = this.history;
    const { tips } = findBranch(this.history, undefined);
    const { commits, base } = graph.forkOf(tips, merged);
    const stopped = await stoppedIn(this.root);
    const all = [stopped?.commit, ...tips, ...commits, base, ...refs.branches.map(({ commit }) => commit)];
    const states = await Promise.all(
      unique(all.filter(isPresent)).map((commit) =>
        this.timeline.stateAt(commit).catch((error: unknown) => {
          if (error instanceof EfcoreError && error.code === 'unreadable-file') return NO_STATE;
          throw error;
        }),
      ),
    );
    return uniqueBy(states, ({ snapshot, migrations }) =>
      [snapshot?.id, ...[...migrations.values()].map(({ designer }) => designer?.id)].join(),
    );
  }
}
