/** What git adds to a database's status: who has its unknown migrations, and the branch's own. */
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { authorshipOf, keepsToOne } from '../branches/authorship.js';
import { ContextTimeline } from '../branches/context-timeline.js';
import { withGitHistory } from '../branches/git-history.js';
import type { GitHistory } from '../branches/git-history.js';
import type { ContextDatabase } from './context-database.js';
import type { ContextStatus, UnknownMigration } from './database-status.js';
import type { Session } from './session.js';

async function findHolders(
  history: GitHistory,
  timeline: ContextTimeline,
  unknown: readonly string[],
): Promise<UnknownMigration[]> {
  if (unknown.length === 0) return [];
  const holders = new Map<string, { name: string; ids: string[] }[]>();
  for (const branch of history.branches.toSorted((a, b) => b.committedAt - a.committedAt)) {
    const { migrations } = await timeline.stateOf(branch);
    for (const id of unknown.filter((candidate) => migrations.has(candidate))) {
      getOrAdd(holders, id, () => []).push({ name: branch.name, ids: [...migrations.keys()] });
    }
  }
  const target = await timeline.stateAt(history.target.commit);
  return unknown.map((id) => {
    const found = holders.get(id) ?? [];
    const ids = found[0]?.ids;
    return {
      id,
      branches: found.map(({ name }) => name),
      inTarget: target.migrations.has(id),
      rollBackTo: ids ? (ids[ids.indexOf(id) - 1] ?? '0') : null,
    };
  });
}

async function withBranches(
  { workspace }: Session,
  history: GitHistory,
  db: ContextDatabase,
  status: ContextStatus,
): Promise<ContextStatus> {
  const timeline = new ContextTimeline(workspace, history, db.context);
  const current = history.branches.find(({ worktree }) => worktree?.current);
  const unknownDetails = await findHolders(history, timeline, status.unknown);
  if (!current) return { ...status, unknownDetails };
  const own = await timeline.ownMigrations(current);
  const ok =
    own.length <= 1 ||
    !keepsToOne(workspace, current.name) ||
    (await authorshipOf(workspace, history, timeline, current, own)).written.length <= 1;
  return {
    ...status,
    unknownDetails,
    branch: { name: current.name, migrations: own.map(({ id }) => id), ok },
  };
}

/** git is read while the databases are. Their side is still worth having in a shallow clone or a plain folder. */
export async function withBranchFacts(
  session: Session,
  reading: Promise<readonly { db: ContextDatabase; found: ContextStatus }[]>,
): Promise<ContextStatus[]> {
  const [read, withGit] = await Promise.allSettled([
    reading,
    withGitHistory(session.workspace, undefined, async (history) =>
      Promise.all((await reading).map(({ db, found }) => withBranches(session, history, db, found))),
    ),
  ]);
  if (read.status === 'rejected') throw read.reason;
  if (withGit.status === 'fulfilled') return withGit.value;
  if (!(withGit.reason instanceof EfcoreError)) throw withGit.reason;
  session.warnings.add(`Branches were not looked at. ${withGit.reason.message}`);
  return read.value.map(({ found }) => found);
}
