import { nameOfId } from '../../analysis/chain.js';
import { textOf } from '../../branches/cached-reader.js';
import { holds } from '../../branches/locate-context.js';
import type { BranchMigrations } from '../branch-migrations.js';
import type { Divergence } from './divergence.js';

export interface Coming {
  readonly id: string;
  readonly designer: string | null;
}

/** In a stopped `git rebase`: the migrations of the commits that it has yet to apply, oldest first. */
export async function stillToCome(
  { branch, history, timeline, here }: BranchMigrations,
  { stopped }: Divergence,
): Promise<Coming[]> {
  // The branch's ref stays where it was until the rebase ends.
  const ref = history.refs.branches.find(({ name, remote }) => name === branch.name && remote === null);
  if (stopped?.kind !== 'rebase' || !ref) return [];
  const [tip, reached] = [await timeline.stateAt(ref.commit), await timeline.stateAt(stopped.commit)];
  const names = [...here.migrations.keys()].map(nameOfId);
  return Promise.all(
    [...tip.migrations.values()]
      .filter(({ id }) => !holds(here, id) && !holds(reached, id) && !names.includes(nameOfId(id)))
      .map(async ({ id, designer }) => ({ id, designer: designer ? await textOf(designer) : null })),
  );
}
