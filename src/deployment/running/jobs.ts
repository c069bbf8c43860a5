/** From a plan to what is still to run, with a migration that was left half done first. */
import { EfcoreError } from '../../base/errors.js';
import { oneByOne } from '../../sql/live/parts.js';
import type { Provider } from '../../sql/providers.js';
import type { MigrationSteps, Plan } from '../plan.js';
import { stepsOfPlan } from '../plan-steps.js';
import type { Session } from '../session.js';
import { digestOfSchema } from './bookmark.js';
import { joinHints } from './failure.js';
import {
  commandToFinish,
  describeUnfinished,
  listStatements,
  resumeHint,
  startOf,
  whyNotResume,
} from './unfinished.js';
import type { Unfinished } from './unfinished.js';

/** A migration with all of its statements, and the index of the first that is to run. */
export interface Job extends Omit<MigrationSteps, 'done'> {
  readonly start: number;
  /** Whether a run that was cut short may have got that one through. */
  readonly isDoubtful: boolean;
}

export async function jobsAsPlanned(session: Session, plan: Plan, provider: Provider): Promise<Job[]> {
  return (await stepsOfPlan(session, plan)).map(({ done = [], steps, ...about }) => ({
    ...about,
    steps: [...done, ...oneByOne(steps, provider)],
    start: 0,
    isDoubtful: false,
  }));
}

function leftOut({ state }: Plan, unfinished: Unfinished): EfcoreError {
  const { migration, down } = unfinished;
  const finish = state.migrations.includes(migration)
    ? `Finish it first:\n${commandToFinish(unfinished, state)}`
    : 'Its files are not here, so finish it from the branch that has them.';
  const byHand = `Or ${down ? 'put back' : 'undo'} by hand what it did, and then say so:\nefcore deploy --resume-at 1`;
  return new EfcoreError('unfinished-change', describeUnfinished(unfinished), joinHints(finish, byHand));
}

/** Throws where an earlier run has left a migration half done, and it is not safe to go on with it unasked. */
export async function jobsOf(session: Session, plan: Plan, provider: Provider): Promise<Job[]> {
  const jobs = await jobsAsPlanned(session, plan, provider);
  const { unfinished, db, state } = plan;
  if (!unfinished) return jobs;
  const { migration, down, doubtful, schema, resumeAt } = unfinished;
  const job = jobs.find((one) => one.id === migration && one.down === down);
  if (!job) {
    if (resumeAt === 1) return jobs;
    throw leftOut(plan, unfinished);
  }
  const list = listStatements(unfinished, job.steps, provider);
  if (resumeAt === undefined) {
    const why = whyNotResume(unfinished, job.steps, provider, schema && (await digestOfSchema(db)));
    if (why !== null)
      throw new EfcoreError(
        'unfinished-change',
        [`${describeUnfinished(unfinished)} ${why}`, ...list].join('\n'),
        `If a deploy is at work on it right now, let that finish. ${resumeHint(commandToFinish(unfinished, state))}`,
      );
  } else if (resumeAt > job.steps.length)
    throw new EfcoreError(
      'bad-option',
      [`--resume-at is ${resumeAt}, and ${migration} has ${job.steps.length} statements.`, ...list].join(
        '\n',
      ),
      resumeHint(commandToFinish(unfinished, state)),
    );
  const first = { ...job, start: startOf(unfinished), isDoubtful: resumeAt === undefined && doubtful > 0 };
  return [first, ...jobs.filter((other) => other !== job)];
}
