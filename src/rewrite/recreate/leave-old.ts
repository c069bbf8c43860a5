/** How the developer's database gets from the old migrations to the one that replaces them. */
import { EfcoreError } from '../../base/errors.js';
import type { MigrationOptions } from '../../contract/options.js';
import { readSchema } from '../../database/inspect.js';
import { wantsBackup } from '../../deployment/backups.js';
import { describeDatabase, withDatabaseLock } from '../../deployment/context-database.js';
import { replaceHistory, whyHistoryIsClosed } from '../../deployment/history-rows.js';
import type { Steps } from '../../dotnet/ef.js';
import { TEMPORARY } from '../../sql/rebuild.js';
import { describeRollback } from '../local-database.js';
import type { Rollback } from '../local-database.js';
import type { Trial } from '../replace/prove.js';
import { orRefusal, stepsOfOld } from '../replace/reference.js';
import type { Rewrite } from '../rewrite.js';

/** The SQL that does it, which outlasts the build that has the old migrations. */
export interface Way {
  readonly rollback: Rollback;
  readonly steps: readonly Steps[];
  /** True when nothing is rolled back: the database gets what it lacks, and the new id. */
  readonly isForward: boolean;
  /** The target's migrations that it gets on the way, as after a rebase that kept its data. */
  readonly caughtUp: readonly string[];
}

/** Null leaves it to EF Core, with the old files put back. Call it before the next build. */
export async function wayOutOf(
  rollback: Rollback,
  { drafted, rehearsal }: Trial,
  options: MigrationOptions,
): Promise<Way | null> {
  const { differ, old, latest, db } = drafted;
  const { state, revert } = rollback.plan;
  if (!differ || state.locked || state.catchUps.length > 0) return null;
  const lacksSteps = old.some(({ edits }) =>
    edits?.some(({ direction, kind }) => direction === 'up' && kind === 'removed'),
  );
  const down = await orRefusal(async () => {
    const steps: Steps[] = [];
    for (const id of revert)
      steps.push(
        await differ.stepsOf(id, true, state.migrations[state.migrations.indexOf(id) - 1] ?? 'none'),
      );
    return steps;
  });
  const back = down instanceof EfcoreError ? null : { rollback, steps: down, isForward: false, caughtUp: [] };
  // A Down() that is not the inverse of its Up() would drop what was adopted, or have a step run twice.
  if (back && (rehearsal ? rehearsal.isReversible : !lacksSteps)) return back;

  const applied = old.slice(0, revert.length);
  const { database } = db;
  if (back && rehearsal && database?.driver && !lacksSteps && applied.length === old.length) {
    const schema = await readSchema({ ...database, driver: database.driver }, { withGrants: true });
    // It was applied before the edit, and has yet to run that.
    if (rehearsal.missingFrom(schema).length > 0) return back;
  }
  const canGoForward =
    options.apply !== false &&
    applied.length === revert.length &&
    applied.every(({ id }) => revert.includes(id)) &&
    whyHistoryIsClosed(db) === null;
  const caughtUp = state.pending.filter((id) => !old.some((one) => one.id === id));
  const rest = canGoForward
    ? await orRefusal(async () => {
        const earlier: Steps[] = [];
        for (const id of caughtUp) earlier.push(await differ.stepsOf(id, false, id));
        // A rebuild from one of their Designers would drop the branch's columns.
        if (earlier.flat().some(({ sql }) => sql.includes(TEMPORARY))) return null;
        const own = await stepsOfOld(differ, old.slice(applied.length));
        return [...earlier, ...own, await differ.stepsBetween(latest, false)];
      })
    : null;
  if (Array.isArray(rest)) return { rollback, steps: rest, isForward: true, caughtUp };
  if (!lacksSteps || rollback.losses.length === 0) return back;
  throw new EfcoreError(
    'refused',
    `${describeRollback(rollback).join('\n')}\nSteps were taken out of Up(), so the new migration would not bring that back.`,
    `${options.apply === false ? 'Leave out --no-apply, and nothing is rolled back. Or give' : 'Give'} --separate to add a second migration.`,
    1,
  );
}

/** `replaced` are the old ids, and `id` the new one. */
export async function takeWay(
  rewrite: Rewrite,
  { rollback: { plan }, steps, isForward }: Way,
  { replaced, id }: { replaced: readonly string[]; id: string },
  options: MigrationOptions,
): Promise<void> {
  const { session } = rewrite;
  const { db, state, revert } = plan;
  const { differ } = await session.toolchain.ef(db);
  await withDatabaseLock(session, db, async () => {
    const now = (await db.access.history(db.historyTable)).applied;
    const known = new Set([...state.applied, ...state.unknown]);
    if (
      !differ ||
      now.some((other) => other > (plan.to ?? '') && !known.has(other)) ||
      revert.some((other) => !now.includes(other))
    )
      throw new EfcoreError('busy', `${describeDatabase(db)} changed meanwhile.`, 'Run this again.');
    if (wantsBackup(session, options)) await rewrite.protect(db);
    const step = isForward ? `Applying the latest changes of ${id}` : `Rolling back ${revert.join(', ')}`;
    rewrite.step(step);
    const refusal = await differ.run(steps);
    if (refusal !== null)
      throw new EfcoreError(
        'migration-failed',
        `${step} failed in ${describeDatabase(db)}: ${refusal}`,
        'Fix the migration or the data that it stumbles on, then run this again.',
      );
    if (isForward) await replaceHistory(db, [{ replaced, id }]);
  });
}
