import { accountOf } from '../../analysis/account/account.js';
import { Replay } from '../../analysis/merge/designers.js';
import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { decode, encode } from '../../base/text.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import { contentsOnDisk, wantsBackup } from '../../deployment/backups.js';
import { describeDatabase, withDatabaseLock } from '../../deployment/context-database.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { replaceHistory, whyHistoryIsClosed } from '../../deployment/history-rows.js';
import { sourceMigrations } from '../../deployment/migration-state.js';
import type { MigrationState } from '../../deployment/migration-state.js';
import type { Session } from '../../deployment/session.js';
import { readMigrationOnDisk } from '../../workspace/migrations.js';
import { applyPending, describeRollback, requireLocal, rollBack } from '../local-database.js';
import type { Rollback } from '../local-database.js';
import type { Rewrite } from '../rewrite.js';
import type { Moved } from './move-migrations.js';
import type { RebasePlan } from './plan.js';

export type Alignment = NonNullable<RebaseSnapshotOptions['database']>;

/** A local database that has applied a migration which is about to go. */
export interface Holding {
  readonly db: ContextDatabase;
  readonly state: MigrationState;
  readonly rollback: Rollback;
}

const LABELS: Readonly<Record<Alignment, string>> = {
  history: 'Bring its history in line, and keep its data',
  rollback: 'Roll those migrations back',
  skip: 'Leave it as it is',
};

/** Fails before the slow work, where the question could not be answered after it. */
export function requireAnswer(
  session: Session,
  { db, rollback }: Holding,
  options: RebaseSnapshotOptions,
): void {
  if (options.database !== 'skip') {
    try {
      requireLocal(session, db, 'rebase-snapshot', options);
    } catch (error) {
      throw error instanceof EfcoreError
        ? new EfcoreError(error.code, error.message, `${error.hint} --database skip leaves it alone.`, 1)
        : error;
    }
  }
  if (options.database !== undefined || options.yes || session.host.choose) return;
  throw new EfcoreError(
    'needs-answer',
    `${describeDatabase(db)} has applied ${rollback.plan.revert.at(-1) ?? ''}, which is about to get another id.`,
    'Give --database history to keep its data, --database rollback or --database skip. --yes takes the first of those that can be done.',
  );
}

export function whyNotHistory({ db, state }: Holding, moved: Moved, isCritical: boolean): string | null {
  if (isCritical) return "the target's migrations change what the old ones did";
  if (!moved.isEquivalent) return 'the new migration does more than the old ones did';
  const isPartly = moved.replacements.some(
    ({ replaced }) => new Set(replaced.map((id) => state.applied.includes(id))).size > 1,
  );
  return isPartly ? 'it has applied only some of them' : whyHistoryIsClosed(db);
}

/** A database that needs an answer, and why its history cannot be brought in line, if so. */
export interface Case {
  readonly holding: Holding;
  readonly whyNot: string | null;
}

/** One answer for all the databases of a family. Null leaves each to take the first way that can be done. */
export async function chooseAlignment(
  { host, log }: Session,
  cases: readonly Case[],
  options: RebaseSnapshotOptions,
): Promise<Alignment | null> {
  const closed = cases.find(({ whyNot }) => whyNot !== null);
  if (options.database === 'history' && closed)
    throw new EfcoreError(
      'refused',
      `The history of ${describeDatabase(closed.holding.db)} cannot be brought in line, because ${closed.whyNot ?? ''}.`,
      'Give --database rollback or --database skip.',
      1,
    );
  if (options.database !== undefined) return options.database;
  if (options.yes || !host.choose || cases.length === 0) return null;
  const losses = unique(cases.flatMap(({ holding }) => describeRollback(holding.rollback).slice(1)));
  for (const line of losses) log(line.replace(/^ +That/, 'A rollback'));
  const ways = (['history', 'rollback', 'skip'] as const).slice(closed ? 1 : 0);
  const databases = cases.map(({ holding }) => describeDatabase(holding.db)).join(' and ');
  const question = `${databases} ${cases.length > 1 ? 'have' : 'has'} applied migrations that get another id.`;
  return (
    await host.choose(
      question,
      ways.map((way) => ({ way, label: LABELS[way] })),
    )
  ).way;
}

/**
 * The target's pending migrations will run on a database that already has the branch's columns. On SQLite they
 * would rebuild tables from Designers that lack those, and drop them. This gives Designers that have them, to
 * apply those migrations with, or null when none rebuilds.
 */
async function designersForCatchUp(
  session: Session,
  { db, state }: Holding,
  plan: RebasePlan,
): Promise<Map<string, Buffer> | null> {
  const { root } = session.workspace;
  const isOwn = (id: string): boolean => plan.own.some((own) => own.id === id);
  const pending = (await sourceMigrations(session, db.context)).filter(
    ({ id }) => state.pending.includes(id) && !isOwn(id) && id <= (plan.last ?? ''),
  );
  const ups = await Promise.all(
    pending.map(async (migration) => (await readMigrationOnDisk(root, migration)).up),
  );
  const { steps } = accountOf(ups.flat(), db.context.provider);
  if (!steps.some(({ rebuildsTable }) => rebuildsTable)) return null;

  const replay = new Replay();
  const writes = new Map<string, Buffer>();
  // In a git rebase it may also have the migrations of later commits, whose files are not here yet.
  let model =
    plan.toCome.findLast(({ id }) => state.unknown.includes(id))?.designer ??
    plan.own.findLast(({ id }) => state.applied.includes(id))?.designer?.text ??
    null;
  const others = (await sourceMigrations(session, db.context)).filter(
    ({ id }) => id > (plan.own[0]?.id ?? '') || pending.some((other) => other.id <= id),
  );
  for (const migration of others.filter(({ id }) => !isOwn(id) && id <= (plan.last ?? ''))) {
    const { id, code, designer } = migration;
    const [content] = contentsOnDisk(root, designer ? [designer.path] : []).values();
    if (!content || !designer || !code) continue;
    const stored = decode(content);
    const { up } = await readMigrationOnDisk(root, migration);
    model = await replay.after(model, { designer: stored.text, up }, plan.parents);
    if (state.pending.includes(id)) writes.set(designer.path, encode({ ...stored, text: model }));
  }
  return writes;
}

/** `old` is the content of the files from before the move. */
export async function alignDatabase(
  rewrite: Rewrite,
  holding: Holding,
  {
    plan,
    moved,
    old,
    way,
  }: { plan: RebasePlan; moved: Moved; old: ReadonlyMap<string, Buffer>; way: Alignment },
  options: RebaseSnapshotOptions,
): Promise<void> {
  const { session } = rewrite;
  const { db, state, rollback } = holding;
  const oldFiles = new Map([...moved.writes.keys()].map((path) => [path, old.get(path) ?? null]));
  if (way === 'skip')
    session.warnings.add(
      `${describeDatabase(db)} still lists the old ids. Run efcore sync, which keeps its rows, or efcore reset.`,
    );
  if (way === 'rollback') {
    for (const line of describeRollback(rollback)) session.log(line);
    await rewrite.meanwhile(oldFiles, () => rollBack(rewrite, rollback, options));
  }
  if (way !== 'history') return;

  if (wantsBackup(session, options)) await withDatabaseLock(session, db, () => rewrite.protect(db));
  const designers = await designersForCatchUp(session, holding, plan);
  // With the own migrations away, EF Core neither undoes nor repeats them.
  const without = plan.paths
    .concat([...moved.writes.keys()].filter((path) => path !== db.context.snapshot))
    .map((path) => [path, null] as const);
  if (designers)
    await rewrite.meanwhile(new Map([...without, ...designers]), () =>
      applyPending(rewrite, db, options, plan.last),
    );
  rewrite.step(`Bringing the history of ${db.context.name} in line`);
  const applied = moved.replacements.filter(({ replaced }) =>
    replaced.every((id) => state.applied.includes(id)),
  );
  await withDatabaseLock(session, db, () => replaceHistory(db, applied));
}
