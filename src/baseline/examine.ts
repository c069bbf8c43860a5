/** Compares one database with its migrations, and works out the history rows that it lacks. */
import type { Change } from '../analysis/changes.js';
import { pathOf } from '../analysis/changes.js';
import { spellSchema } from '../analysis/schema-match.js';
import { groupBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { listOf } from '../base/text.js';
import type { BaselineOptions } from '../contract/options.js';
import { describeDatabase } from '../deployment/context-database.js';
import type { ContextDatabase, LocatedDatabase } from '../deployment/context-database.js';
import { readState, resolveMigration } from '../deployment/migration-state.js';
import type { MigrationState } from '../deployment/migration-state.js';
import type { Session } from '../deployment/session.js';
import { contextsInDatabase } from '../deployment/shared-database.js';
import { Comparison } from '../rehearsal/expected/comparison.js';
import { stagesOf, whereItStops } from '../rehearsal/expected/stages.js';
import type { Stages } from '../rehearsal/expected/stages.js';
import { isSameContext, summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { skippedDataOf } from './skipped-data.js';
import type { SkippedData } from './skipped-data.js';

export interface ContextBaseline extends ContextSummary {
  readonly server: string;
  readonly database: string;
  /** The migration that the schema was compared with. */
  readonly to: string;
  readonly matches: boolean;
  /** From what should be there to what is. */
  readonly differences: readonly Change[];
  /** Differences in spelling, and in the defaults that EF Core leaves on added columns. */
  readonly ignored: readonly Change[];
  /** What the database has of other programs. It is listed under the first of its contexts. */
  readonly extra: readonly Change[];
  /** True when the database has nothing of this context. */
  readonly isEmpty: boolean;
  /** Where it does not match: the migrations that it would match, oldest first. */
  readonly matching: readonly string[];
  /** The migrations that the history already listed, those up to `to` that it lacked, and those that were written. */
  readonly applied: readonly string[];
  readonly missing: readonly string[];
  readonly recorded: readonly string[];
  /** The migrations after `to`, which are left to `deploy`. */
  readonly pending: readonly string[];
  /** History rows with no migration here. They are kept. */
  readonly unknown: readonly string[];
  /** What the missing migrations would have done to rows. */
  readonly skippedData: readonly SkippedData[];
}

export interface Examined {
  readonly db: ContextDatabase;
  readonly state: MigrationState;
  readonly found: ContextBaseline;
}

function targetOf({ context }: ContextDatabase, { migrations }: MigrationState, wanted?: string): string {
  const to = wanted === undefined ? migrations.at(-1) : resolveMigration(migrations, wanted, context.name);
  if (to !== undefined && to !== '0') return to;
  throw new EfcoreError(
    'bad-option',
    '--to 0 would record no migration.',
    'Name the last migration that the database has. An empty one needs only: efcore deploy',
  );
}

/** No row is taken out of the history, or a migration that has run would run again. */
function refuseLaterRows(db: ContextDatabase, { applied }: MigrationState, to: string): void {
  const later = applied.filter((id) => id > to);
  if (later.length === 0) return;
  throw new EfcoreError(
    'refused',
    `The history of ${describeDatabase(db)} already lists ${listOf(later)}, after ${to}.`,
    `Give --to ${later.at(-1) ?? ''} or a later one. To roll migrations back, use: efcore deploy --to`,
    1,
  );
}

function requireStage(session: Session, stages: Stages, to: string | undefined): void {
  const why = whereItStops(stages);
  if (why === null) return;
  if (to === undefined || stages.after.has(to)) session.warnings.add(why);
  else
    throw new EfcoreError(
      'migration-failed',
      `There is no schema to compare with, because ${why}`,
      'Fix that migration, or give --to one before it.',
    );
}

function warningsOf({ name, database, matches, extra, unknown, skippedData }: ContextBaseline): string[] {
  const strangers = extra.map((change) => `${change.kind.replace('add-', '')} ${pathOf(change)}`);
  const skipped = [...groupBy(matches ? skippedData : [], ({ migration }) => migration)];
  return [
    ...(extra.length > 0
      ? [`${database} also has what no migration makes, which is left alone: ${listOf(strangers, 20)}.`]
      : []),
    ...(unknown.length > 0
      ? [
          `${name}: the history has rows with no migration here, which are kept: ${listOf(unknown, 10)}. Delete them once no running code has those migrations.`,
        ]
      : []),
    ...skipped.map(
      ([id, all]) =>
        `${id} ${all.map(({ description }) => description).join(', and ')}. Once recorded it never runs, so check that the database has those changes.`,
    ),
  ];
}

/** `selected` are the contexts to adopt, all in the database of `db`. That database is only read. */
export async function examine(
  session: Session,
  db: LocatedDatabase,
  selected: readonly ContextDatabase[],
  options: BaselineOptions,
): Promise<Examined[]> {
  const { server, name: database, provider } = db.database;
  const targets: { each: ContextDatabase; state: MigrationState; to: string }[] = [];
  for (const each of selected) {
    const state = await readState(session, each, true);
    if (state.exists === false)
      throw new EfcoreError(
        'database-unreachable',
        `${describeDatabase(db)} does not exist, so there is nothing to adopt.`,
        'Check the connection, or create it with: efcore deploy',
      );
    if (state.migrations.length === 0) continue;
    const to = targetOf(each, state, options.to);
    refuseLaterRows(each, state, to);
    targets.push({ each, state, to });
  }
  if (targets.length === 0) return [];

  session.log(`Making what ${database} should be in a throw-away database`);
  const all = await stagesOf(session, db, await contextsInDatabase(session, db, selected), options);
  const comparison = new Comparison(session, all, spellSchema(await db.access.readSchema(), provider));
  const examined: Examined[] = [];
  for (const stages of all) {
    const target = targets.find(({ each }) => isSameContext(each.context, stages.db.context));
    requireStage(session, stages, target?.to);
    if (!target) continue;
    const { each, state, to } = target;
    const { differences, ignored } = await comparison.at(stages, to);
    const missing = state.pending.filter((id) => id <= to);
    const found: ContextBaseline = {
      ...summaryOf(each.context),
      server,
      database,
      to,
      matches: differences.length === 0,
      differences,
      ignored,
      extra: examined.length === 0 ? comparison.extra : [],
      isEmpty: comparison.hasNothingOf(stages),
      matching: differences.length === 0 ? [] : await comparison.matching(stages),
      applied: state.applied,
      missing,
      recorded: [],
      pending: state.pending.filter((id) => id > to),
      // Contexts may share a history table.
      unknown: state.unknown.filter((id) => !all.some(({ migrations }) => migrations.includes(id))),
      skippedData: await skippedDataOf(session, each.context, missing),
    };
    for (const warning of warningsOf(found)) session.warnings.add(warning);
    examined.push({ db: each, state, found });
  }
  return examined;
}
