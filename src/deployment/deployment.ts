import { EfcoreError } from '../base/errors.js';
import { redact } from '../base/secrets.js';
import { plural } from '../base/text.js';
import type { DeployOptions } from '../contract/options.js';
import { describeSource } from '../workspace/connection.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { backUpDatabase, requireDriver, restoreCommand, wantsBackup, WITHOUT_BACKUP } from './backups.js';
import {
  describeDatabase,
  isBeyondDoubt,
  isConfirmed,
  placeOf,
  withDatabaseLock,
} from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { destructiveSteps, sqlOf } from './dry-run.js';
import type { DestructiveStep } from './dry-run.js';
import { failedToStart, findDatabase } from './find-database.js';
import { guessDatabase } from './guess-database.js';
import type { Given } from './ask-app.js';
import { hasWork, migrate, needsEf, planFor, warningsOf } from './migrate.js';
import type { Plan } from './migrate.js';
import { sourceMigrations, squashStatusOf } from './migration-state.js';
import type { SquashStatus } from './migration-state.js';
import { confirm } from './session.js';
import type { Session } from './session.js';

export interface ContextDeployment extends ContextSummary {
  readonly connection: {
    readonly source: string;
    /** Whether it was given in place of the app's own. */
    readonly overrides: boolean;
    readonly knownFrom: ContextDatabase['knownFrom'];
    readonly server: string | null;
    readonly database: string | null;
  };
  /** The ids that this run applied and rolled back. Both are empty in a dry run. */
  readonly applied: readonly string[];
  readonly reverted: readonly string[];
  /** The squashes that the database was brought up to, or would be, with the replaced migrations that it lacked. */
  readonly squashes: readonly SquashStatus[];
  /** The id of the backup that was taken before a rollback. */
  readonly backup: string | null;
  /** In a dry run, what a real one would do. */
  readonly plan: {
    readonly apply: readonly string[];
    readonly revert: readonly string[];
    readonly sql: string;
    readonly destructive: readonly DestructiveStep[];
  } | null;
}

const NOTHING = {
  migrations: [],
  applied: [],
  pending: [],
  unknown: [],
  catchUps: [],
  exists: null,
  locked: false,
  fallback: null,
};

/** The steps of `deploy` for one database after another, or many at once. */
export class Deployment {
  constructor(
    private readonly session: Session,
    private readonly options: DeployOptions,
    private readonly log: (line: string) => void,
  ) {}

  /** What the app last said, or a guess, will do only to find that there is nothing to do. */
  async plan(context: DbContext, given: Given): Promise<Plan> {
    const { session, options } = this;
    const isEmpty =
      context.snapshot === null &&
      context.classProject !== null &&
      (await sourceMigrations(session, context)).length === 0;
    // A context with no migration yet may have no database to speak of either.
    if (isEmpty && options.to === undefined) {
      const why = new EfcoreError(
        'no-migration',
        `${context.name} has no migration.`,
        'Add one with: efcore migration',
      );
      return {
        db: guessDatabase(session, context, given, why),
        state: NOTHING,
        to: undefined,
        apply: [],
        revert: [],
      };
    }
    const found = await findDatabase(session, context, given);
    if (failedToStart(found)) await found.ask();
    const isSettled = found.knownFrom === 'app' || isBeyondDoubt(found);
    // The app may well have another database than the one that could not be read.
    let plan = await planFor(session, found, options.to).catch((error: unknown) => {
      if (isSettled) throw error;
      return null;
    });
    const mustAsk = (planned: Plan): boolean =>
      isConfirmed(found) ? needsEf(planned) : hasWork(planned) || planned.state.locked;
    if (!plan || (!isSettled && mustAsk(plan))) plan = await planFor(session, await found.ask(), options.to);
    this.log(`${context.name}: connection from ${describeSource(plan.db.connection)}`);
    for (const warning of warningsOf(plan)) session.warnings.add(warning);
    return plan;
  }

  /** Has any rollback confirmed, then builds, so that no database is touched when a later project does not build. */
  async prepare(plans: readonly Plan[]): Promise<void> {
    const { session, options } = this;
    const rollbacks = options.dryRun ? [] : plans.filter(({ revert }) => revert.length > 0);
    const [first] = rollbacks;
    if (first) {
      if (wantsBackup(session, options)) for (const { db } of rollbacks) requireDriver(db, WITHOUT_BACKUP);
      const { context } = first.db;
      const where = rollbacks.length > 1 ? plural(rollbacks.length, 'database') : describeDatabase(first.db);
      const revert = [...new Set(rollbacks.flatMap((plan) => plan.revert))];
      session.log(`Rollback of ${context.name}: ${revert.join(', ')}`);
      for (const step of await destructiveSteps(session, { ...first, revert }))
        session.log(`  ${step.migration} ${step.description}`);
      await confirm(
        session,
        options.yes,
        `This is a rollback of ${plural(revert.length, 'migration')} in ${where}.`,
      );
    }
    for (const { db } of plans.filter(needsEf)) await session.toolchain.ef(db);
  }

  async carryOut(planned: Plan): Promise<ContextDeployment> {
    const { session, options } = this;
    const { db, apply, revert } = planned;
    const { context, connection } = db;
    const nothing: ContextDeployment = {
      ...summaryOf(context),
      connection: {
        source: connection.source,
        overrides: connection.overrides,
        knownFrom: db.knownFrom,
        ...placeOf(db),
      },
      applied: [],
      reverted: [],
      backup: null,
      plan: null,
      squashes: squashStatusOf(planned.state),
    };
    if (options.dryRun) {
      return {
        ...nothing,
        plan: {
          apply,
          revert,
          sql: await this.sqlOf(planned),
          destructive: await destructiveSteps(session, planned),
        },
      };
    }
    if (!hasWork(planned) && !(options.clearLock && planned.state.locked)) return nothing;

    await session.toolchain.lock();
    return withDatabaseLock(session, db, async () => {
      // Another command may have changed the database while this one waited or built.
      const plan =
        planned.state.exists !== null || options.to !== undefined
          ? await planFor(session, db, options.to)
          : planned;
      if (plan.revert.some((id) => !revert.includes(id))) {
        throw new EfcoreError(
          'busy',
          `The database of ${context.name} changed meanwhile, so that more would be rolled back than was shown.`,
          'Run this again.',
        );
      }
      if (!hasWork(plan) && !plan.state.locked) return nothing;

      const backup =
        plan.revert.length > 0 && wantsBackup(session, options)
          ? await backUpDatabase(session, db, 'rollback')
          : null;
      this.log(
        `${context.name}: ${plan.revert.length > 0 ? `rolling back ${plural(plan.revert.length, 'migration')}` : `applying ${plural(plan.apply.length, 'migration')}`}`,
      );
      if (options.verbose) this.log(await this.sqlOf(plan));
      try {
        return {
          ...nothing,
          applied: await migrate(session, plan, options.clearLock),
          reverted: plan.revert,
          backup: backup?.id ?? null,
        };
      } catch (error) {
        // Not restored unasked: a live database may have taken writes since the backup.
        if (!backup || !(error instanceof EfcoreError)) throw error;
        throw new EfcoreError(
          error.code,
          error.message,
          `${error.hint} To go back to before the rollback:\n${restoreCommand(backup)}`,
        );
      }
    });
  }

  /** The SQL to show. Tenants at the same migration do not share it: their schemas may differ. */
  private async sqlOf(plan: Plan): Promise<string> {
    return hasWork(plan)
      ? redact(await sqlOf(this.session, plan), [plan.db.connection.value ?? ''], false)
      : '';
  }
}
