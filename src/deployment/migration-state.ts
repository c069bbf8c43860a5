import { catchUpOf, formerIds } from '../analysis/squash/catch-up.js';
import type { CatchUp } from '../analysis/squash/catch-up.js';
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { compareText, sameText } from '../base/text.js';
import type { DbContext } from '../workspace/context.js';
import { migrationsOnDisk } from '../workspace/migrations.js';
import type { SourceMigration } from '../workspace/migrations.js';
import type { ContextDatabase } from './context-database.js';
import type { HistoryRead } from './database-access.js';
import type { Session } from './session.js';
import { squashesOf } from './squashes.js';

/** A context's migrations beside its database's history. All lists are oldest first. */
export interface MigrationState {
  readonly migrations: readonly string[];
  readonly applied: readonly string[];
  readonly pending: readonly string[];
  /** History rows with no migration here. `dotnet ef` never shows them. */
  readonly unknown: readonly string[];
  /** What a database from before a squash needs. With nothing `missing`, that squash counts as applied. */
  readonly catchUps: readonly CatchUp[];
  /** Null when `dotnet ef` was asked, which does not say. */
  readonly exists: boolean | null;
  readonly locked: boolean;
  /** Why the app was asked in place of the driver or the source files. */
  readonly fallback: string | null;
}

const sources = new WeakMap<Session, Map<DbContext, Promise<SourceMigration[]>>>();

export function forgetSources(session: Session): void {
  sources.delete(session);
  session.toolchain.sourcesChanged();
}

/** The migrations in source, read once however many databases they are compared with. */
export function sourceMigrations(session: Session, context: DbContext): Promise<SourceMigration[]> {
  const known = sources.get(session) ?? new Map<DbContext, Promise<SourceMigration[]>>();
  sources.set(session, known);
  return getOrAdd(known, context, () => migrationsOnDisk(session.workspace.root, context));
}

function whySourceFallsShort(
  { classProject, snapshot }: DbContext,
  migrations: readonly SourceMigration[],
): string | null {
  const unclear = migrations.find(({ declared }) => !declared);
  if (unclear) return `${(unclear.code ?? unclear.designer)?.path ?? ''} does not state its id and context`;
  return classProject === null && snapshot === null ? 'its migrations are in a package' : null;
}

/** Reads the source files and the history table where it can, and otherwise builds and asks the app. */
export async function readState(
  session: Session,
  db: ContextDatabase,
  insistOnApp = false,
  /** For a database that is not at hand. */
  history?: HistoryRead,
): Promise<MigrationState> {
  const [source, known] = await Promise.all([
    sourceMigrations(session, db.context),
    history ?? db.access.history(db.historyTable),
  ]);
  const shortfall = whySourceFallsShort(db.context, source);
  const fallback = known.fallback ?? shortfall;
  const migrations =
    shortfall !== null || insistOnApp
      ? await (await session.toolchain.ef(db)).migrations()
      : source.map(({ id }) => id);
  const isApplied = new Set(known.applied);
  const squashes = squashesOf(session, db.context).filter(({ id }) => migrations.includes(id));
  if (squashes.length > 0 && known.exists === null)
    session.warnings.add(
      `${db.context.name} has been squashed, and dotnet ef cannot tell whether its database is from before that. If so, run the script from efcore script on it.`,
    );
  const rows = new Set(known.exists === null ? [] : known.applied);
  const isNew =
    !migrations.some((id) => rows.has(id)) && !squashes.flatMap(formerIds).some((id) => rows.has(id));
  const catchUps = squashes
    .flatMap((squash) => catchUpOf(squash, rows, isNew) ?? [])
    .sort((a, b) => compareText(a.squash.id, b.squash.id));
  for (const { squash, missing } of catchUps) isApplied[missing.length > 0 ? 'delete' : 'add'](squash.id);
  const inSource = new Set([...migrations, ...squashes.flatMap(formerIds)]);
  return {
    migrations,
    applied: migrations.filter((id) => isApplied.has(id)),
    pending: migrations.filter((id) => !isApplied.has(id)),
    unknown: known.applied.filter((id) => !inSource.has(id)),
    catchUps,
    exists: known.exists,
    locked: known.locked,
    fallback,
  };
}

/** Pending migrations that are older than an applied one. EF Core applies them without a word. */
export function outOfOrder({ pending, applied, unknown }: MigrationState): string[] {
  const newest = [...applied, ...unknown].sort().at(-1) ?? '';
  return pending.filter((id) => id < newest);
}

export function migrationsNamed(migrations: readonly string[], wanted: string): string[] {
  return migrations.filter(
    (id) =>
      sameText(id, wanted) ||
      sameText(id.replace(/^\d+_/, ''), wanted) ||
      (id.startsWith(`${wanted}_`) && /^\d+$/.test(wanted)),
  );
}

/** The id that an option means. `0`, for no migration, sorts before them all. */
export function resolveMigration(migrations: readonly string[], wanted: string, contextName: string): string {
  const [found, second] = wanted === '0' ? ['0'] : migrationsNamed(migrations, wanted);
  if (found !== undefined && second === undefined) return found;
  if (found !== undefined)
    throw new EfcoreError(
      'no-migration',
      `${wanted} could be ${found} or ${second ?? ''}.`,
      'Give the whole id.',
    );
  const suggestion = didYouMean(
    wanted,
    migrations.flatMap((id) => [id.replace(/^\d+_/, ''), id]),
  );
  throw new EfcoreError(
    'no-migration',
    `There is no migration ${wanted} in ${contextName}.${suggestion}`,
    'List them with: efcore status --verbose',
  );
}

/** A squash that a database is from before. With nothing `missing`, only its history has to change. */
export interface SquashStatus {
  readonly id: string;
  readonly missing: readonly string[];
}

export function squashStatusOf({ catchUps }: MigrationState): SquashStatus[] {
  return catchUps.map(({ squash, missing }) => ({ id: squash.id, missing }));
}

/** Those of these ids that are not another context's. Contexts may share a history table. */
export async function withoutNeighbours(
  session: Session,
  context: DbContext,
  ids: readonly string[],
): Promise<string[]> {
  if (ids.length === 0) return [];
  const others = session.workspace.contexts.filter(({ name }) => name !== context.name);
  const theirs = (await Promise.all(others.map((other) => sourceMigrations(session, other)))).flat();
  return ids.filter((id) => !theirs.some((one) => one.id === id));
}
