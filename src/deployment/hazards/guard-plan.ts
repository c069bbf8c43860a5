/** Compares a plan with the real database before the first change. It keeps what it can, and says what it cannot. */
import type { GivenOperation } from '../../analysis/account/step.js';
import { EfcoreError } from '../../base/errors.js';
import type { ErrorCode } from '../../base/errors.js';
import { engineOf } from '../../database/open.js';
import type { ContextDatabase } from '../context-database.js';
import { migrationsNamed, readState } from '../migration-state.js';
import { stepsOfPlan } from '../plan-steps.js';
import type { MigrationSteps, Plan } from '../plan.js';
import type { Session } from '../session.js';
import { skipWhatRan } from './already-ran.js';
import { chainBefore, isOvertaken, squashesFirst } from './chain-order.js';
import { formerMigrations } from './former-migrations.js';
import { asWrittenHint, NOWHERE } from './hazard.js';
import type { Hazard } from './hazard.js';
import { unnamedLosses } from './losses.js';
import { examine, haveSameSql, mayDrop } from './operations.js';
import type { Examined } from './operations.js';
import { overwritten } from './overwrites.js';
import { amendRebuilds, hazardsOfRebuilds } from './rebuilds.js';
import type { RebuildGround } from './rebuilds.js';

export interface GuardedPlan extends Plan {
  readonly hazards: readonly Hazard[];
}

function schemaOf({ context: { provider }, access }: ContextDatabase): Promise<string[]> {
  const amending = provider && engineOf(provider).amending;
  return amending ? amending.schemaOf((queries) => access.select(queries)) : Promise.resolve([]);
}

const plain = ({ id, down, steps, done, squash, isRewrite }: MigrationSteps): MigrationSteps => ({
  id,
  down,
  steps,
  ...(isRewrite && { isRewrite }),
  ...(done && { done }),
  ...(squash !== undefined && { squash }),
});

/** In order, a migration drops only what its author saw. One that runs after a newer one may drop more, so it stops. */
function notCompared(migrations: readonly Examined[], ground: RebuildGround, error: EfcoreError): Hazard[] {
  return migrations.filter(mayDrop).map((migration) => ({
    ...NOWHERE,
    check: 'not-compared',
    migration: migration.id,
    outcome: !migration.down && ground.isOvertaken(migration) ? 'stops' : 'warns',
    message: `drops something, and was not compared with the database's schema. ${error.message}`,
    fix: `${error.hint}\n${asWrittenHint(migration.id)}`,
  }));
}

/** `asWritten` names the migrations to run with no amendment, whatever is found. */
export async function guardPlan(
  session: Session,
  plan: Plan,
  asWritten: readonly string[] = [],
): Promise<GuardedPlan> {
  const { db, state } = plan;
  const { context } = db;
  const { provider } = context;
  const own = await stepsOfPlan(session, plan);
  const forced = asWritten.flatMap((name) =>
    migrationsNamed(
      own.map(({ id }) => id),
      name,
    ),
  );
  const formers = plan.apply.length > 0 ? await formerMigrations(session, context, state.unknown) : [];
  const ordered = squashesFirst(session, plan, examine(session, db, own, forced));
  const ran = await skipWhatRan(session, plan, ordered.migrations, formers);
  const hazards = [
    ...ordered.hazards,
    ...ran.hazards,
    ...(await overwritten(session, plan, ran.migrations, ran.unmatched)),
  ];

  let migrations: readonly Examined[] = ran.migrations;
  if (provider !== null) {
    const ground: RebuildGround = {
      provider,
      schema: async () => (state.exists === false ? [] : schemaOf(db)),
      expected: (migration) => chainBefore(session, plan, migration),
      isOvertaken: (migration) =>
        isOvertaken(plan, migration) || ordered.hazards.some((hazard) => hazard.migration === migration.id),
    };
    const orDoubt = (error: unknown, ...codes: ErrorCode[]): null => {
      if (!(error instanceof EfcoreError) || !codes.includes(error.code)) throw error;
      hazards.push(...notCompared(ran.migrations, ground, error));
      return null;
    };
    const amended = await amendRebuilds(migrations, ground).catch((error: unknown) =>
      orDoubt(error, 'bad-connection'),
    );
    const losses =
      amended &&
      (await unnamedLosses(session, db, provider, amended, state.exists === false).catch((error: unknown) =>
        orDoubt(error, 'bad-connection', 'database-failed'),
      ));
    hazards.push(...(losses ?? (amended ?? []).flatMap(hazardsOfRebuilds)));
    migrations = amended ?? migrations;
  }
  return {
    ...plan,
    ...(!haveSameSql(migrations, own) && { steps: migrations.map(plain) }),
    hazards: hazards.map((hazard) =>
      hazard.outcome === 'stops' && forced.includes(hazard.migration)
        ? { ...hazard, outcome: 'warns' }
        : hazard,
    ),
  };
}

/** For steps that are not those of a plan, such as another branch's `Down()`. The database is right wherever they are silent. */
export async function keepThroughRebuilds(
  session: Session,
  db: ContextDatabase,
  given: readonly (MigrationSteps & { readonly operations: readonly GivenOperation[] })[],
): Promise<{ migrations: MigrationSteps[]; hazards: Hazard[] }> {
  const { provider } = db.context;
  if (provider === null) return { migrations: given.map(plain), hazards: [] };
  const isNew = (await readState(session, db)).exists === false;
  const amended = await amendRebuilds(
    given.map((migration) => ({
      ...migration,
      asWritten: false,
      operations: () => Promise.resolve(migration.operations),
    })),
    {
      provider,
      schema: async () => (isNew ? [] : schemaOf(db)),
      expected: () => Promise.resolve([]),
      isOvertaken: () => true,
    },
  );
  return {
    migrations: amended.map(plain),
    hazards: await unnamedLosses(session, db, provider, amended, isNew),
  };
}
