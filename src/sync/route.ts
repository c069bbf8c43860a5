/** The SQL that brings one context's part of a database to this branch. */
import { groupBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { describeDatabase } from '../deployment/context-database.js';
import type { LocatedDatabase } from '../deployment/context-database.js';
import { historyStepOf, migrationInSource } from '../deployment/hazards/operations.js';
import type { MigrationState } from '../deployment/migration-state.js';
import { stepsOfPlan } from '../deployment/plan-steps.js';
import type { MigrationSteps } from '../deployment/plan.js';
import type { Session } from '../deployment/session.js';
import type { Differ } from '../dotnet/ef.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { Operation } from '../model/migration/operations.js';
import { alreadyGone } from './already-gone.js';
import { bridgeOf } from './bridges.js';
import type { Bridge } from './bridges.js';
import { findLeaving, methodsOf } from './leaving.js';
import type { Leaving } from './leaving.js';
import type { Named } from './losses.js';
import { judgeDown, refuseRepeats } from './not-undone.js';
import type { OtherBuilds } from './other-builds.js';
import { reconcile } from './reconcile.js';
import type { Methods } from './reconcile.js';
import { supersededOf } from './superseded.js';

/** A row that leaves the history. */
export interface Departure {
  readonly id: string;
  /** Where its code was found, in words. */
  readonly source: string;
  /** Whether any of its `Down()` runs. */
  readonly rollsBack: boolean;
  /** The migration here that does its work, or some of it. That part stays in the database, and does not run again. */
  readonly sameAs: string | null;
}

/** The SQL of a history row's change, which may come from several places. `parts` run in order. */
export interface Leg extends Omit<MigrationSteps, 'steps'> {
  readonly parts: readonly Named[];
}

export interface Route {
  readonly departures: readonly Departure[];
  readonly back: readonly Leg[];
  readonly forward: readonly Leg[];
}

const legOf = ({ id, down, squash }: MigrationSteps, parts: readonly Named[]): Leg => ({
  id,
  down,
  squash,
  parts,
});

async function comingOf(session: Session, db: LocatedDatabase, ids: readonly string[]): Promise<Methods[]> {
  const { differ } = await session.toolchain.ef(db);
  const coming: Methods[] = [];
  for (const id of ids) {
    const built = await differ?.readBuilt({ id, build: null });
    const written = built ? null : await migrationInSource(session, db.context, id);
    coming.push(built ? await methodsOf(id, built) : { id, up: written?.up ?? [], down: null });
  }
  return coming;
}

/** The pending migrations as they are. */
async function pendingOf(
  session: Session,
  db: LocatedDatabase,
  state: MigrationState,
  apply: readonly string[],
): Promise<{ coming: Methods[]; named: Named[] }> {
  const own = await stepsOfPlan(session, { db, state, to: undefined, apply, revert: [] });
  const coming = await comingOf(
    session,
    db,
    own.flatMap(({ id, squash }) => (squash === undefined ? id : [])),
  );
  const named = own.map((migration) => ({
    ...migration,
    operations:
      coming.find(({ id }) => id === migration.id && migration.squash === undefined)?.up ??
      migration.steps
        .filter((step) => migration.id !== migration.squash && step !== historyStepOf(migration))
        .map((step) => ({ kind: 'Sql' as const, ...step })),
  }));
  return { coming, named };
}

async function requireDiffer(
  session: Session,
  db: LocatedDatabase,
  unknown: readonly string[],
): Promise<Differ> {
  const { differ } = await session.toolchain.ef(db);
  if (differ) return differ;
  throw new EfcoreError(
    'missing-tool',
    `${describeDatabase(db)} has applied ${listOf(unknown)}, and only the design-time host can run another branch's Down().`,
    'Run efcore doctor to see why it is not used, or roll back by hand as efcore status shows.',
  );
}

class Router {
  constructor(
    private readonly differ: Differ,
    private readonly own: readonly string[],
    private readonly skipped: ReadonlySet<Operation>,
  ) {}

  /** The change of a history row, and nothing else. */
  async row(id: string, down: boolean): Promise<Named> {
    const steps = await this.differ.stepsOfBuilt({
      migration: { id, build: null },
      down,
      only: [],
      previous: null,
    });
    return { id, down, steps, operations: [] };
  }

  async down({ id, build, down, previous }: Leaving): Promise<Named> {
    const { only, operations } = this.running(down ?? []);
    const before = this.own.findLast((other) => other < id);
    const steps = await this.differ.stepsOfBuilt({
      migration: { id, build },
      down: true,
      only,
      previous:
        previous === null
          ? before === undefined
            ? null
            : { id: before, build: null }
          : { id: previous, build },
    });
    return { id, down: true, steps, operations };
  }

  async up(whole: Named, up: readonly Operation[]): Promise<Named> {
    const { only, operations } = this.running(up);
    if (only.length === up.length) return whole;
    const migration = { id: whole.id, build: null };
    return {
      ...whole,
      operations,
      steps: await this.differ.stepsOfBuilt({ migration, down: false, only, previous: null }),
    };
  }

  private running(all: readonly Operation[]): { only: number[]; operations: Operation[] } {
    const operations = all.filter((operation) => !this.skipped.has(operation));
    return { operations, only: operations.map((operation) => all.indexOf(operation)) };
  }
}

/** `unknown` are the history rows that have to go. */
export async function routeOf(
  session: Session,
  db: LocatedDatabase,
  {
    state,
    unknown,
    schema,
  }: { state: MigrationState; unknown: readonly string[]; schema: readonly SchemaObject[] },
  builds: OtherBuilds,
): Promise<Route> {
  if (unknown.length === 0) {
    const { named } = await pendingOf(session, db, state, state.pending);
    return { departures: [], back: [], forward: named.map((one) => legOf(one, [one])) };
  }
  const { provider } = db.database;
  const differ = await requireDiffer(session, db, unknown);
  const found = await findLeaving(session, db, { unknown, own: state.migrations, schema }, builds, differ);
  const squashed = found.squashes.flatMap(({ replaced }) => replaced);
  const heirs = await supersededOf(session, db, found.leaving, state.applied);
  const leaving = found.leaving.filter(({ id }) => !heirs.has(id));
  const { coming, named } = await pendingOf(
    session,
    db,
    state,
    state.pending.filter((id) => !squashed.includes(id)),
  );
  const reconciled = reconcile(leaving, coming, provider);
  refuseRepeats(reconciled);
  for (const warning of leaving.flatMap((one) => judgeDown(one, reconciled.notUndone) ?? []))
    session.warnings.add(warning);

  const gone = alreadyGone(leaving, schema, provider);
  const router = new Router(differ, state.migrations, new Set([...reconciled.skipped, ...gone]));
  const bridges: Bridge[] = [];
  for (const kept of groupBy(reconciled.kept, ({ from, to }) => `${from} ${to}`).values()) {
    const [from, id = ''] = [leaving.find((one) => one.id === kept[0]?.from), kept[0]?.to];
    if (from)
      bridges.push(
        await bridgeOf(
          differ,
          { from: { id: from.id, build: from.build }, to: { id, build: null } },
          kept,
          provider,
        ),
      );
  }

  for (const guess of bridges.flatMap(({ guesses }) => guesses)) session.warnings.add(guess);

  const departures: Departure[] = [];
  const back: Leg[] = [];
  // The history first gets the rows of the migrations that a squash stood for.
  for (const { id, source, replaced } of found.squashes) {
    const rows = [await router.row(id, true)];
    for (const one of replaced.filter((other) => ![...state.applied, ...unknown].includes(other)))
      rows.push(await router.row(one, false));
    back.push({ id, down: true, parts: rows });
    departures.push({
      id,
      source,
      rollsBack: false,
      sameAs: replaced.findLast((one) => state.migrations.includes(one)) ?? null,
    });
  }
  let early = bridges.map((bridge) => bridge.early).filter(({ steps }) => steps.length > 0);
  const riding: (readonly [twin: string, row: Named])[] = [];
  for (const one of found.leaving.toReversed()) {
    const { id, source } = one;
    const down = heirs.has(id) ? await router.row(id, true) : await router.down(one);
    const twin = reconciled.twins.get(id);
    departures.push({
      id,
      source,
      rollsBack: down.operations.length > 0,
      sameAs: heirs.get(id) ?? twin ?? null,
    });
    // Its row goes as its twin's comes, so that the history never lacks both.
    if (twin !== undefined && down.operations.length === 0 && early.length === 0) riding.push([twin, down]);
    else back.push(legOf(down, [...early, down]));
    early = [];
  }

  const forward: Leg[] = [];
  for (const whole of named) {
    const up = whole.squash === undefined ? coming.find(({ id }) => id === whole.id)?.up : undefined;
    forward.push(
      legOf(whole, [
        await router.up(whole, up ?? []),
        ...bridges.map(({ late }) => late).filter(({ id, steps }) => id === whole.id && steps.length > 0),
        ...riding.filter(([twin]) => twin === whole.id).map(([, row]) => row),
      ]),
    );
  }
  return { departures, back, forward };
}
