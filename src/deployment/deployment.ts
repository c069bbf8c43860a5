import { EfcoreError } from '../base/errors.js';
import { redact } from '../base/secrets.js';
import { plural } from '../base/text.js';
import type { DeployOptions } from '../contract/options.js';
import { DatabaseJournal } from '../workspace/database-journal.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { requireDriver, restoreCommand, wantsBackup, WITHOUT_BACKUP } from './backups.js';
import { changingDatabase } from './changing-database.js';
import type { Change } from './changing-database.js';
import { connectionSummaryOf, describeDatabase, digestOf } from './context-database.js';
import type { ConnectionSummary } from './context-database.js';
import { destructiveSteps, sqlOf } from './dry-run.js';
import type { DestructiveStep } from './dry-run.js';
import { guardPlan } from './hazards/guard-plan.js';
import type { GuardedPlan } from './hazards/guard-plan.js';
import { refuseHazards, warningOf } from './hazards/hazard.js';
import type { Hazard } from './hazards/hazard.js';
import type { Given } from './ask-app.js';
import { hasWork, migrate, needsEf } from './migrate.js';
import type { Plan } from './migrate.js';
import { squashStatusOf } from './migration-state.js';
import type { SquashStatus } from './migration-state.js';
import { Planner } from './planner.js';
import { stepsOfPlan } from './plan-steps.js';
import type { PreflightFinding } from './preflight/finding.js';
import { Preflight, refuseFailures } from './preflight/preflight.js';
import { leaveBookmark } from './running/bookmark.js';
import { joinHints } from './running/failure.js';
import { jobsOf } from './running/jobs.js';
import { settingsOf } from './running/settings.js';
import type { Settings } from './running/settings.js';
import { describeUnfinished, startOf } from './running/unfinished.js';
import { confirm } from './session.js';
import type { Session } from './session.js';

export interface ContextDeployment extends ContextSummary {
  readonly connection: ConnectionSummary;
  /** The ids that this run applied and rolled back. Both are empty in a dry run. */
  readonly applied: readonly string[];
  readonly reverted: readonly string[];
  /** The squashes that the database was brought up to, or would be, with the replaced migrations that it lacked. */
  readonly squashes: readonly SquashStatus[];
  /** The id of the backup that was taken before a rollback. */
  readonly backup: string | null;
  /** What the plan would do to this database that its migrations do not say, and what came of each. */
  readonly hazards: readonly Hazard[];
  /** What preflight found before the first change. */
  readonly findings: readonly PreflightFinding[];
  /** In a dry run, what a real one would do. */
  readonly plan: {
    readonly apply: readonly string[];
    readonly revert: readonly string[];
    readonly sql: string;
    readonly destructive: readonly DestructiveStep[];
  } | null;
}

interface ExaminedPlan extends GuardedPlan {
  readonly findings: readonly PreflightFinding[];
}

/** The steps of `deploy` for one database after another, or many at once. */
export class Deployment {
  private readonly settings: Settings;
  private readonly planner: Planner;
  /** Rows are counted once for a plan, unless its database's history changes meanwhile. */
  private readonly findings = new WeakMap<Plan, readonly PreflightFinding[]>();

  constructor(
    private readonly session: Session,
    private readonly options: DeployOptions,
    private readonly log: (line: string) => void,
  ) {
    this.settings = settingsOf(session.workspace.config, options);
    this.planner = new Planner(session, options, log);
  }

  plan(context: DbContext, given: Given): Promise<Plan> {
    return this.planner.plan(context, given);
  }

  /** Builds, so that no database is touched when a later project does not build, and has any rollback confirmed. */
  async prepare(plans: readonly Plan[]): Promise<void> {
    const { session, options } = this;
    this.planner.checkResumeAt(plans);
    const rollbacks = options.dryRun ? [] : plans.filter(({ revert }) => revert.length > 0);
    if (wantsBackup(session, options)) for (const { db } of rollbacks) requireDriver(db, WITHOUT_BACKUP);
    for (const { db } of plans.filter(needsEf)) await session.toolchain.ef(db);
    const [first] = rollbacks;
    if (first) {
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
  }

  /** Each is examined again under its lock. This keeps the first from changing when a later one would stop. */
  async examineAhead(plans: readonly Plan[]): Promise<void> {
    const preflight = new Preflight(this.session);
    if (plans.filter(hasWork).length > 1) for (const plan of plans) await this.examine(plan, preflight);
  }

  /** All that is looked at before the first change, in a dry run too. It throws what stops a real run. */
  private async examine(plan: Plan, preflight = new Preflight(this.session)): Promise<ExaminedPlan> {
    const { session, options } = this;
    if (!hasWork(plan)) return { ...plan, hazards: [], findings: [] };
    const guarded = await guardPlan(session, plan, options.asWritten);
    const { provider } = plan.db.context;
    if (plan.unfinished && provider !== null) await jobsOf(session, guarded, provider);
    if (!options.dryRun) refuseHazards(describeDatabase(plan.db), guarded.hazards);
    for (const hazard of guarded.hazards) session.warnings.add(warningOf(plan.db.context.name, hazard));
    const findings =
      options.preflight === false
        ? []
        : (this.findings.get(plan) ?? (await preflight.checkIfPossible(guarded)));
    this.findings.set(plan, findings);
    if (!options.dryRun) refuseFailures(describeDatabase(plan.db), findings);
    return { ...guarded, findings };
  }

  /** `notice` takes what holds a migration up. */
  async carryOut(planned: Plan, notice = this.session.log): Promise<ContextDeployment> {
    const { session, options } = this;
    const { db, apply, revert } = planned;
    const nothing: ContextDeployment = {
      ...summaryOf(db.context),
      connection: connectionSummaryOf(db),
      applied: [],
      reverted: [],
      backup: null,
      plan: null,
      hazards: [],
      findings: [],
      squashes: squashStatusOf(planned.state),
    };
    if (options.dryRun) {
      const plan = await this.examine(planned);
      this.tellOfResuming(plan, 'would go');
      return {
        ...nothing,
        plan: {
          apply,
          revert,
          sql: await this.sqlOf(plan),
          destructive: await destructiveSteps(session, plan, plan.hazards),
        },
        hazards: plan.hazards,
        findings: plan.findings,
      };
    }
    // A deploy that was killed after its last commit has left only its journal.
    const wasKilled = DatabaseJournal.list(session.workspace, digestOf(db)).journals.some(
      ({ record }) => record.command === 'deploy',
    );
    if (!hasWork(planned) && !(options.clearLock && planned.state.locked) && !wasKilled) return nothing;

    await session.toolchain.lock();
    return changingDatabase(session, db, { command: 'deploy' }, async (change) => {
      const now = await this.planner.planAgain(planned);
      if (!hasWork(now) && !(options.clearLock && now.state.locked)) {
        if (wasKilled && now.state.exists) await leaveBookmark(db, null);
        return nothing;
      }
      const plan = await this.examine(now);
      const { hazards, findings } = plan;
      for (const { migration, message } of findings) this.log(`  preflight: ${migration}: ${message}`);
      return { ...nothing, hazards, findings, ...(await this.run(plan, change, notice)) };
    });
  }

  private tellOfResuming({ db, unfinished }: Plan, verb: string): void {
    if (!unfinished) return;
    const start = startOf(unfinished);
    const before = describeUnfinished(unfinished).replace(/ (is|may be) half done/, ' was left half done');
    const now = start > 0 ? `${verb} on from statement ${start + 1}` : 'took none of it to be in effect';
    this.session.warnings.add(`${db.context.name}: ${before} This deploy ${now}.`);
  }

  private async run(
    plan: Plan,
    change: Change,
    notice: (line: string) => void,
  ): Promise<Pick<ContextDeployment, 'applied' | 'reverted' | 'backup'>> {
    const { session, options, settings } = this;
    const { db, apply, revert } = plan;
    const backup =
      revert.length > 0 && wantsBackup(session, options) ? await change.backUp('rollback') : null;
    this.log(
      `${db.context.name}: ${revert.length > 0 ? `rolling back ${plural(revert.length, 'migration')}` : `applying ${plural(apply.length, 'migration')}`}`,
    );
    if (options.verbose) this.log(await this.sqlOf(plan));
    try {
      const clearLock = options.clearLock ?? false;
      const applied = await migrate(session, plan, { settings, detail: this.log, notice, change, clearLock });
      if (applied.length === apply.length) this.tellOfResuming(plan, 'went');
      return { applied, reverted: revert, backup: backup?.id ?? null };
    } catch (error) {
      // Not restored unasked: a live database may have taken writes since the backup.
      if (!backup || !(error instanceof EfcoreError)) throw error;
      throw new EfcoreError(
        error.code,
        error.message,
        joinHints(error.hint, `To go back to before the rollback:\n${restoreCommand(backup)}`),
        error.exitCode,
      );
    }
  }

  /** The SQL to show. Tenants at the same migration do not share it: their schemas may differ. */
  private async sqlOf(plan: Plan): Promise<string> {
    if (!hasWork(plan)) return '';
    const rest = plan.unfinished ? { ...plan, steps: await stepsOfPlan(this.session, plan) } : plan;
    return redact(await sqlOf(this.session, rest), [plan.db.connection.value ?? ''], false);
  }
}
