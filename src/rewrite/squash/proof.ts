import { setTimeout as sleep } from 'node:timers/promises';
import { describeDifference, diffDumps } from '../../analysis/squash/dump-diff.js';
import { tablesWrittenBy } from '../../analysis/squash/judge.js';
import type { Evidence } from '../../analysis/squash/judge.js';
import type { OldStatement } from '../../analysis/squash/old-statements.js';
import { Variation } from '../../analysis/squash/varying.js';
import type { Contents } from '../../analysis/squash/varying.js';
import { EfcoreError } from '../../base/errors.js';
import type { SquashOptions } from '../../contract/options.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Session } from '../../deployment/session.js';
import { withScratchDatabase } from '../../rehearsal/scratch-database.js';
import type { Script, Trials } from './trials.js';
import { watch } from './watch.js';

/** Fails before anything is asked or changed when no throw-away database can be made. Gives why none can be dumped. */
export function requireServerForProof(
  session: Session,
  db: ContextDatabase,
  options: SquashOptions,
): Promise<string | null> {
  return withScratchDatabase(session, db, options, async ({ driver }) => {
    try {
      await driver.dump?.();
      return null;
    } catch (error) {
      if (!(error instanceof EfcoreError) || error.code === 'cancelled') throw error;
      return `${error.message} ${error.hint}`;
    }
  }).catch((error: unknown) => {
    throw error instanceof EfcoreError && /^(no-server|database-failed)$/.test(error.code)
      ? new EfcoreError(
          error.code,
          `The squash cannot be proved. ${error.message}`,
          `${error.hint} --unproved goes on without the proof.`,
        )
      : error;
  });
}

/** What a squash must make. */
export interface Standard extends Evidence {
  /** The names of the entries that were there before the old migrations. */
  readonly start: ReadonlySet<string>;
}

export interface FirstRun {
  readonly old: Contents;
  readonly start: ReadonlySet<string>;
  readonly hasDump: boolean;
  readonly ended: number;
}

export function firstRun(trials: Trials, script: Script): Promise<FirstRun> {
  return trials.use(async (trial) => {
    const start = new Set((await trial.dump()).entries.map(({ what }) => what));
    await trial.migrate(script);
    return { start, ended: Date.now(), old: await trial.contents(), hasDump: trial.hasDump };
  });
}

/** Runs the old migrations again, to see what each statement does and what comes out differently. */
export async function standardOf(
  trials: Trials,
  { old, start, hasDump, ended }: FirstRun,
  script: Script,
  statements: readonly OldStatement[],
  live: ReadonlySet<string>,
): Promise<Standard> {
  // A clock that counts whole seconds must have moved on.
  await sleep(Math.max(0, ended + 1100 - Date.now()));
  const { effects, contents } =
    (await trials.use((trial) => watch(trial, script, statements, live))) ??
    (await trials.use(async (trial) => {
      await trial.migrate(script);
      return { effects: new Map<OldStatement, never>(), contents: await trial.contents() };
    }));
  const variation = new Variation(old, contents);
  variation.follow(statements, (statement) => tablesWrittenBy(statement, { old, effects }), live);
  return { statements, old, start, hasDump, effects, variation };
}

export interface Comparison {
  /** How a database differs from the old one, in words. */
  readonly differences: readonly string[];
  /** The sequences that EF Core moved past the rows, after all that the squash does. Those are no differences. */
  readonly ahead: readonly string[];
}

/** `loosely` only counts the rows that have varying values. */
export function compare({ old, start, variation }: Standard, fresh: Contents, loosely: boolean): Comparison {
  const [wanted = [], present = []] = [old, fresh].map(({ entries }) =>
    entries.map((entry) => variation.settled(entry)),
  );
  const all = diffDumps(wanted, present, start);
  const ahead = all.filter(
    (one) => one.wanted?.next !== undefined && (one.present?.next ?? -Infinity) > one.wanted.next,
  );
  const schema = all.filter((one) => !ahead.includes(one)).map(describeDifference);
  return {
    differences:
      schema.length > 0
        ? schema
        : variation.tablesUnlike(fresh, loosely).map((table) => `the rows of ${table} would differ`),
    ahead: ahead.map(({ what }) => what),
  };
}
