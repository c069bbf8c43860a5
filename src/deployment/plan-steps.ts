/** The exact SQL of a plan, in the order in which it runs. */
import type { CatchUp } from '../analysis/squash/catch-up.js';
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { compareText } from '../base/text.js';
import type { SqlStep, WantedMigration } from '../dotnet/host-protocol.js';
import { oneByOne } from '../sql/live/parts.js';
import { COMMIT, isTransactionMark, statementsOf, withoutHistoryRow } from '../sql/script.js';
import type { MigrationState } from './migration-state.js';
import type { MigrationSteps, Plan } from './plan.js';
import { hasSameStart, startOf } from './running/unfinished.js';
import { efScript, statementsById } from './scripts.js';
import type { Session } from './session.js';

/** Raw SQL that is computed, and has no semicolon, runs on into what EF Core writes after it. */
const RUN_ON =
  /\s*\n(?=(?:(?:BEGIN|START) TRANSACTION|COMMIT);$|INSERT INTO .* \(.*product_?version.\)\s+VALUES .*;$|DELETE FROM .*\s+WHERE .migration_?id. = .*;$)/i;

/** A script's statements as commands. Those outside its transactions are the ones that suppress them. */
function commandsOf(statements: readonly string[]): SqlStep[] {
  let isOpen = false;
  return statements
    .flatMap((statement) => statement.split(RUN_ON))
    .flatMap((sql) => {
      if (!isTransactionMark(sql)) return [{ sql, suppressTransaction: !isOpen }];
      isOpen = sql !== COMMIT;
      return [];
    });
}

/** Cuts the saved SQL after each migration that the database lacks, so that each keeps its own transaction. */
function stepsOfCatchUp({ squash, missing, statements }: CatchUp): MigrationSteps[] {
  const migrations: MigrationSteps[] = [];
  let steps: SqlStep[] = [];
  const add = (id: string): void => {
    migrations.push({ id, down: false, steps, squash: squash.id });
    steps = [];
  };
  for (const step of commandsOf(statements())) {
    steps.push(step);
    const id = missing[migrations.length];
    if (id !== undefined && withoutHistoryRow(step.sql, id) !== step.sql.trim()) add(id);
  }
  const last = missing[migrations.length];
  if (steps.length > 0 && last !== undefined) add(last);
  else if (steps.length > 0)
    migrations.push({ id: squash.id, down: false, steps, squash: squash.id, isRewrite: true });
  return migrations;
}

async function scripted(
  session: Session,
  { db, state: { migrations } }: Plan,
  wanted: readonly WantedMigration[],
): Promise<SqlStep[][]> {
  const { provider } = db.context;
  const before = (id: string): string => migrations[migrations.indexOf(id) - 1] ?? '0';
  const up = wanted.filter(({ down }) => !down).map(({ id }) => migrations.indexOf(id));
  const range = migrations.slice(up[0] ?? 0, (up.at(-1) ?? -1) + 1);
  const split = await statementsById(session, db, before(range[0] ?? ''), range);
  const steps: SqlStep[][] = [];
  for (const { id, down } of wanted) {
    if (provider === null)
      steps.push([
        {
          sql: await (down ? efScript(session, db, id, before(id)) : efScript(session, db, before(id), id)),
          suppressTransaction: true,
        },
      ]);
    else if (down) {
      const script = await efScript(session, db, id, before(id));
      steps.push(commandsOf(statementsOf(script, provider)));
    } else steps.push(commandsOf(split.migrations.get(id) ?? []));
  }
  return steps;
}

async function generate(session: Session, plan: Plan): Promise<MigrationSteps[]> {
  const { db, state, apply, revert } = plan;
  const wanted: WantedMigration[] = [
    ...revert.map((id) => ({
      id,
      down: true,
      previous: state.applied[state.applied.indexOf(id) - 1] ?? null,
    })),
    ...apply
      .filter((id) => !state.catchUps.some(({ squash }) => squash.id === id))
      .map((id) => ({ id, down: false, previous: null })),
  ];
  let steps: (readonly SqlStep[])[] = [];
  if (wanted.length > 0) {
    const ef = await session.toolchain.ef(db);
    const built = ef.migrator ? await ef.migrations() : state.migrations;
    const lacking = wanted.filter(({ id }) => !built.includes(id)).map(({ id }) => id);
    if (lacking.length > 0) {
      throw new EfcoreError(
        'migration-failed',
        `The build of ${db.context.name} does not have ${lacking.join(', ')}.`,
        'Check that those files are part of the build, and leave out --no-build if it was given.',
      );
    }
    steps = await (ef.migrator ? ef.migrator.steps(wanted) : scripted(session, plan, wanted));
  }
  const own: MigrationSteps[] = wanted.map(({ id, down }, at) => ({ id, down, steps: steps[at] ?? [] }));
  // A squash that is to be rolled back must first be in the history under its own id.
  const [early, late] = [true, false].map((isReverted) =>
    state.catchUps.filter(({ squash }) => revert.includes(squash.id) === isReverted).flatMap(stepsOfCatchUp),
  );
  const all = [
    ...(early ?? []),
    ...own.filter(({ down }) => down),
    ...[...own.filter(({ down }) => !down), ...(late ?? [])].sort((a, b) =>
      compareText(a.squash ?? a.id, b.squash ?? b.id),
    ),
  ];
  const { provider } = db.context;
  return provider === null ? all : all.map((one) => ({ ...one, steps: oneByOne(one.steps, provider) }));
}

/** Sets apart the statements of a half-done migration that are not to run again. */
function withoutDone(migration: MigrationSteps, { unfinished }: Plan): MigrationSteps {
  const { id, down, steps } = migration;
  if (unfinished?.migration !== id || unfinished.down !== down) return migration;
  if (unfinished.resumeAt === undefined && !hasSameStart(unfinished, steps)) return migration;
  return { ...migration, done: steps.slice(0, startOf(unfinished)), steps: steps.slice(startOf(unfinished)) };
}

const generated = new WeakMap<MigrationState, Map<string, Promise<MigrationSteps[]>>>();

/** What the migrations themselves give. Asked once for a plan, since `Up()` need not give the same SQL twice. */
export async function ownStepsOf(session: Session, plan: Plan): Promise<readonly MigrationSteps[]> {
  const known = generated.get(plan.state) ?? new Map<string, Promise<MigrationSteps[]>>();
  generated.set(plan.state, known);
  const all = await getOrAdd(known, JSON.stringify([plan.apply, plan.revert]), () => generate(session, plan));
  return all.map((migration) => withoutDone(migration, plan));
}

/** It builds the app, unless the SQL that a squash saved is all there is. Hide passwords before showing it. */
export async function stepsOfPlan(session: Session, plan: Plan): Promise<readonly MigrationSteps[]> {
  return plan.steps ?? ownStepsOf(session, plan);
}
