/**
 * A hotfix that was cut before a squash can sort before it, where a new database has no tables yet. The hotfix is
 * live under its id, so the squash takes an earlier one, and a record says that it is the same.
 */
import { nameOfId } from '../../analysis/chain.js';
import { formerIds } from '../../analysis/squash/catch-up.js';
import type { Squash } from '../../analysis/squash/catch-up.js';
import { isPresent } from '../../base/collections.js';
import { fileNameOf, folderOf, joinPath } from '../../base/paths.js';
import { listOf } from '../../base/text.js';
import { textOf } from '../../branches/cached-reader.js';
import { ContextTimeline } from '../../branches/context-timeline.js';
import type { GitHistory } from '../../branches/git-history.js';
import type { Session } from '../../deployment/session.js';
import { squashesOf } from '../../deployment/squashes.js';
import { withId } from '../../model/migration/source.js';
import type { DbContext } from '../../workspace/context.js';
import { likeFile } from '../replacement.js';
import { filesOfRecord } from '../squash/record-files.js';

export interface SquashMove {
  readonly squash: Squash;
  readonly id: string;
  readonly files: readonly { readonly path: string; readonly text: string }[];
  readonly context: DbContext;
  /** The published migrations that sort before it, and were written after some that it replaced. */
  readonly hotfixes: readonly string[];
}

export async function squashesToMove(
  session: Session,
  history: GitHistory,
  context: DbContext,
): Promise<SquashMove[]> {
  const squashes = squashesOf(session, context);
  if (squashes.length === 0) return [];
  const timeline = new ContextTimeline(session.workspace, history, context);
  const { migrations } = await timeline.locator.filesIn(history.here);
  const published = await timeline.publishedMigrations();
  const moves: SquashMove[] = [];
  for (const squash of squashes) {
    const [first = ''] = formerIds(squash).sort();
    const own = migrations.find(({ id }) => id === squash.id);
    const hotfixes = migrations.flatMap(({ id }) =>
      id > first && id < squash.id && published.has(id) ? id : [],
    );
    if (!own || hotfixes.length === 0) continue;
    const files = await Promise.all(
      [own.code, own.designer, ...own.parts]
        .filter(isPresent)
        .map(async (file) => ({ path: file.path, text: await textOf(file) })),
    );
    const id = first.slice(0, -nameOfId(first).length) + nameOfId(squash.id);
    moves.push({ squash, id, files, context, hotfixes });
  }
  return moves;
}

export function describeMove({ squash, id, hotfixes }: SquashMove): string {
  return `The squash ${squash.id} becomes ${id}, so that a new database runs it before ${listOf(hotfixes)}. A database that has it under the old id needs efcore deploy or its script, as after any squash.`;
}

export function filesOfMove(
  root: string,
  { context, squash, files, id }: SquashMove,
): Map<string, Buffer | null> {
  const writes = new Map<string, Buffer | null>();
  for (const { path, text } of files) {
    const moved = joinPath(
      folderOf(path),
      fileNameOf(path).replace(squash.id, () => id),
    );
    writes.set(path, null).set(moved, likeFile(root, path, withId(text, squash.id, id)));
  }
  const { formatVersion, context: owner, previous, history, replaced } = squash;
  const record = {
    formatVersion,
    context: owner,
    id,
    replaced: [squash.id],
    previous,
    history,
    leftDefaults: [],
  };
  // It never runs, since a database either has the squash or catches up with it. A check for drift rebuilds from it.
  const saved = new Map([[squash.id, replaced.flatMap((former) => squash.statementsOf(former))]]);
  return new Map([...writes, ...filesOfRecord(root, context, record, saved)]);
}
