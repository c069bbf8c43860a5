/** The code of history rows that have no migration here, from wherever git or a backup still has it. */
import { backupsOfMigrations } from '../../backup/migrations.js';
import { getOrAdd, unique, uniqueBy } from '../../base/collections.js';
import { nullOn } from '../../base/errors.js';
import { fileNameOf } from '../../base/paths.js';
import { sameText } from '../../base/text.js';
import { CachedReader } from '../../branches/cached-reader.js';
import { ContextTimeline } from '../../branches/context-timeline.js';
import { withCheckouts, withGitHistory } from '../../branches/git-history.js';
import { ContextLocator } from '../../branches/locate-context.js';
import type { StoredMigration } from '../../branches/locate-context.js';
import { versionsOfFiles } from '../../git/log.js';
import type { Operation } from '../../model/migration/operations.js';
import type { DbContext } from '../../workspace/context.js';
import type { Workspace } from '../../workspace/workspace.js';
import { withoutNeighbours } from '../migration-state.js';
import type { Session } from '../session.js';
import { orUnread } from './operations.js';

export interface FormerMigration {
  readonly id: string;
  /** Each different `Up()` that it has had, newest first. None when its code was not found. */
  readonly versions: readonly (readonly Operation[])[];
  /** The newest commit that wrote it, and its file there. */
  readonly origin: { readonly commit: string; readonly path: string } | null;
  /** A long-lived branch or a tag has it, so it may yet be merged in under this id. */
  readonly isPublished: boolean;
}

/** Years of rows from migrations that were cleared away by hand are not worth a search each. */
const SEARCHED = 40;

type Found = Pick<FormerMigration, 'id' | 'origin'> & { readonly up: readonly Operation[] };

async function upOf(
  reader: CachedReader,
  stored: StoredMigration | undefined,
): Promise<readonly Operation[] | undefined> {
  return stored?.code && (await reader.migrationOf(stored.code, stored.parts).catch(orUnread))?.up;
}

function inGit(workspace: Workspace, context: DbContext, ids: readonly string[]): Promise<Found[]> {
  return withCheckouts(workspace, async ({ checkouts, headers }) => {
    const others = workspace.contexts.filter((other) => other !== context);
    const locator = new ContextLocator(context, others, checkouts.worktree(workspace.root, ''), headers);
    const reader = new CachedReader();
    const found: Found[] = [];
    for (const { commit, path } of await versionsOfFiles(
      workspace.root,
      ids.map((id) => `${id}.cs`),
    )) {
      const id = ids.find((one) => sameText(fileNameOf(path), `${one}.cs`)) ?? '';
      const { migrations } = await locator.stateOf(checkouts.commit(commit, commit));
      const up = await upOf(reader, migrations.get(id));
      if (up) found.push({ id, origin: { commit, path }, up });
    }
    return found;
  });
}

async function inBackups({ backups }: Session, context: DbContext, id: string): Promise<Found[]> {
  const reader = new CachedReader();
  const found: Found[] = [];
  for (const { migrations } of await backupsOfMigrations(backups, context, [id])) {
    const up = await upOf(reader, migrations.get(id));
    if (up) found.push({ id, origin: null, up });
  }
  return found;
}

async function find(
  session: Session,
  context: DbContext,
  unknown: readonly string[],
): Promise<FormerMigration[]> {
  const { workspace } = session;
  const ids = (await withoutNeighbours(session, context, unknown)).slice(-SEARCHED);
  if (ids.length === 0) return [];
  const committed = (await inGit(workspace, context, ids).catch(nullOn())) ?? [];
  const published =
    committed.length > 0
      ? await withGitHistory(workspace, undefined, (history) =>
          new ContextTimeline(workspace, history, context).publishedMigrations(),
        ).catch(nullOn())
      : null;
  const formers: FormerMigration[] = [];
  for (const id of ids) {
    const own = committed.filter((one) => one.id === id);
    const found = own.length > 0 ? own : await inBackups(session, context, id);
    const versions = found.map(({ up }) => up);
    formers.push({
      id,
      versions: uniqueBy(versions, (up) => JSON.stringify(up.map(({ text }) => text))),
      origin: found[0]?.origin ?? null,
      isPublished: published?.has(id) ?? false,
    });
  }
  return formers;
}

const searches = new WeakMap<Workspace, Map<string, Promise<FormerMigration[]>>>();

/** Oldest first. Tenants with the same rows share one search. */
export function formerMigrations(
  session: Session,
  context: DbContext,
  unknown: readonly string[],
): Promise<FormerMigration[]> {
  const known = searches.get(session.workspace) ?? new Map<string, Promise<FormerMigration[]>>();
  searches.set(session.workspace, known);
  const ids = unique(unknown).sort();
  return getOrAdd(known, JSON.stringify([context.qualifiedName, context.snapshot, ids]), () =>
    find(session, context, ids),
  );
}
