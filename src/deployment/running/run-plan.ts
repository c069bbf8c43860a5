/** Chooses who runs a plan's statements: efcore over the app's connection where it can, and else EF Core or a driver. */
import { isDeepStrictEqual } from 'node:util';
import { EfcoreError } from '../../base/errors.js';
import { isInParts, partsOf } from '../../sql/live/parts.js';
import type { Provider } from '../../sql/providers.js';
import { needsEf } from '../plan.js';
import type { Plan } from '../plan.js';
import { ownStepsOf } from '../plan-steps.js';
import { withTransactionMarks } from '../script-of-steps.js';
import type { Session } from '../session.js';
import { leaveBookmark, somewhereIn } from './bookmark.js';
import { jobsOf } from './jobs.js';
import type { Job } from './jobs.js';
import { appsLine, driversLine } from './line.js';
import type { Lend } from './line.js';
import type { Conduct } from './progress.js';
import { Runner } from './runner.js';
import { updateThroughEf } from './through-ef.js';

export interface Outcome {
  /** The migrations that another update had seen to meanwhile. */
  readonly skipped: readonly string[];
  /** Whether EF Core chose what to run, so that only the history tells what it did. */
  readonly byEf: boolean;
}

/** For a driver that lends no connection: it gets each migration as its script has it. */
async function runAsScripts(
  { db }: Plan,
  jobs: readonly Job[],
  provider: Provider,
  { change }: Conduct,
): Promise<void> {
  for (const { id, down, steps, start } of jobs) {
    const batches = withTransactionMarks(steps.slice(start), provider);
    const text = `${down ? 'Rolling back' : 'Applying'} ${id}`;
    const isMarked = start > 0 || isInParts(partsOf(steps, provider));
    change?.step(text);
    if (isMarked) {
      await leaveBookmark(db, somewhereIn(id, down));
      change?.halfDone(text, { migration: id, down, done: start });
    }
    await db.access.runBatches(batches, false);
    if (isMarked) await leaveBookmark(db, null);
  }
}

async function isAmended(session: Session, plan: Plan): Promise<boolean> {
  const { steps, apply, revert, state } = plan;
  if (!steps) return false;
  const isForeign = [...apply, ...revert].some((id) => !state.migrations.includes(id));
  return isForeign || !isDeepStrictEqual(steps, await ownStepsOf(session, plan));
}

function cannotAmend({ db }: Plan, who: string): EfcoreError {
  return new EfcoreError(
    'refused',
    `This update of ${db.context.name} has to run other SQL than the migrations' own, and ${who} would not run it. Nothing was changed.`,
    'Run by hand the SQL that efcore deploy --dry-run shows.',
    1,
  );
}

export async function runPlan(session: Session, given: Plan, conduct: Conduct): Promise<Outcome> {
  const { db, state, to, unfinished } = given;
  const { provider, name } = db.context;
  if (provider === null) {
    if (await isAmended(session, given)) throw cannotAmend(given, 'a provider that efcore does not know');
    await updateThroughEf(session, given, to, [], conduct);
    return { skipped: [], byEf: true };
  }
  const jobs = await jobsOf(session, given, provider);
  const isGivenUp = unfinished?.resumeAt === 1;
  const plan = isGivenUp ? { ...given, unfinished: undefined } : given;
  if (isGivenUp) await leaveBookmark(db, null);
  if (jobs.length === 0) return { skipped: [], byEf: false };

  const withConnection = state.fallback === null ? db.database?.driver?.withConnection : undefined;
  // The SQL that a squash saved takes no build, where efcore's own driver can do all that is asked.
  const driverWillDo =
    db.knownFrom === 'guess' || (withConnection && conduct.settings.commandTimeout === null);
  const usesApp = needsEf(plan) || db.knownFrom === 'app' || state.fallback !== null || !driverWillDo;
  const migrator = usesApp ? (await session.toolchain.ef(db)).migrator : null;
  const { ownService = null, seeds = false } = (await migrator?.facts()) ?? {};
  const lend: Lend | undefined = migrator
    ? appsLine(migrator)
    : withConnection && driversLine(db, withConnection);
  const run = async (some: readonly Job[], withSeeding = false): Promise<readonly string[]> => {
    if (lend) return lend((line) => new Runner(line, plan, provider, conduct).run(some, withSeeding));
    await runAsScripts(plan, some, provider, conduct);
    return [];
  };

  if (!needsEf(plan)) return { skipped: await run(jobs), byEf: false };
  if (migrator && ownService === null) {
    if (to === undefined && plan.revert.length === 0) await migrator.validate();
    if (plan.apply.length > 0) await db.access.prepare(state.exists);
    return { skipped: await run(jobs, seeds && conduct.seeds !== false), byEf: false };
  }

  const who = ownService === null ? 'dotnet ef' : `its own ${ownService},`;
  const isResumed = jobs.some(({ start, isDoubtful }) => start > 0 || isDoubtful);
  const amended = await isAmended(session, plan);
  if (amended && ownService !== null) throw cannotAmend(plan, who);
  if (plan.apply.length > 0) await db.access.prepare(state.exists);
  if (amended || isResumed) {
    const own = amended || state.catchUps.length > 0 ? jobs : jobs.slice(0, 1);
    session.warnings.add(
      `${name}: ${who} cannot run ${amended ? 'amended SQL' : 'the rest of a migration'}, so efcore ran ${own.map(({ id }) => id).join(', ')} without it${migrator ? '' : ", and without the app's interceptors and EF Core's migration lock"}.`,
    );
    await run(own);
    await updateThroughEf(session, plan, to, jobs.slice(own.length), conduct);
    return { skipped: [], byEf: true };
  }

  if (state.applied.length > 0)
    session.warnings.add(
      `${name}: ${who} ran the migrations, so there was no lock timeout, no retry and no progress for each statement.`,
    );
  let left = jobs;
  for (const { squash } of state.catchUps) {
    const before = state.migrations.slice(0, state.migrations.indexOf(squash.id));
    const isAhead = state.applied.some((id) => id > squash.id);
    const earlier = left.filter(({ id, down }) => !down && before.includes(id));
    const goesFirst = !isAhead && earlier.length > 0;
    if (goesFirst) await updateThroughEf(session, plan, before.at(-1), earlier, conduct);
    await run(left.filter((job) => job.squash === squash.id));
    left = left.filter((job) => job.squash !== squash.id && !(goesFirst && earlier.includes(job)));
  }
  await updateThroughEf(session, plan, to, left, conduct);
  return { skipped: [], byEf: true };
}
