/** Finds the database of a context, and which migrations a deploy would run there. */
import { isDeepStrictEqual } from 'node:util';
import { EfcoreError } from '../base/errors.js';
import type { DeployOptions } from '../contract/options.js';
import { describeSource } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { isBeyondDoubt, isConfirmed } from './context-database.js';
import { failedToStart, findDatabase } from './find-database.js';
import { guessDatabase } from './guess-database.js';
import type { Given } from './ask-app.js';
import { hasWork, needsEf, planFor, warningsOf } from './migrate.js';
import type { Plan } from './migrate.js';
import { sourceMigrations, squashStatusOf } from './migration-state.js';
import { positiveNumber } from './session.js';
import type { Session } from './session.js';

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

export class Planner {
  private readonly resumeAt: number | undefined;

  constructor(
    private readonly session: Session,
    private readonly options: Pick<DeployOptions, 'to' | 'resumeAt'>,
    private readonly log: (line: string) => void = () => undefined,
  ) {
    this.resumeAt =
      options.resumeAt === undefined ? undefined : positiveNumber('--resume-at', options.resumeAt, 1);
  }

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
    return this.resuming(plan);
  }

  private resuming(plan: Plan): Plan {
    const { unfinished } = plan;
    const { resumeAt } = this;
    return unfinished && resumeAt !== undefined ? { ...plan, unfinished: { ...unfinished, resumeAt } } : plan;
  }

  /** Another command may have changed the database while this one waited or built. Gives `planned` where none has. */
  async planAgain(planned: Plan): Promise<Plan> {
    const { to } = this.options;
    if (planned.state.exists === null && to === undefined) return planned;
    const plan = this.resuming(await planFor(this.session, planned.db, to));
    const essence = ({ state, unfinished }: Plan): unknown => [
      { ...state, catchUps: squashStatusOf(state) },
      unfinished,
    ];
    if (isDeepStrictEqual(essence(plan), essence(planned))) return planned;
    const goesFurther = plan.revert.some((id) => !planned.revert.includes(id));
    if (
      !goesFurther &&
      (this.resumeAt === undefined || isDeepStrictEqual(plan.unfinished, planned.unfinished))
    )
      return plan;
    throw new EfcoreError(
      'busy',
      `The database of ${planned.db.context.name} changed meanwhile, so that ${goesFurther ? 'more would be rolled back than was shown' : '--resume-at may no longer be right'}.`,
      'Run this again.',
    );
  }

  checkResumeAt(plans: readonly Plan[]): void {
    const halfDone = plans.filter(({ unfinished }) => unfinished).length;
    if (this.resumeAt !== undefined && halfDone !== 1)
      throw new EfcoreError(
        'bad-option',
        `--resume-at is for one migration that is half done, and there ${halfDone === 0 ? 'is none' : `are ${halfDone}`}.`,
        halfDone === 0 ? 'Leave it out.' : 'Pick one with --context.',
      );
  }
}
