/** Has EF Core run the migrations itself: through `dotnet ef`, or because the app has a migrator of its own. */
import { EfcoreError } from '../../base/errors.js';
import type { Binding } from '../../dotnet/binding.js';
import { whyNoTransaction } from '../../sql/code.js';
import { isInParts, partsOf } from '../../sql/live/parts.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { Plan } from '../plan.js';
import type { Session } from '../session.js';
import { AMONG, bookmarkAt, leaveBookmark, shortDigest, somewhereIn } from './bookmark.js';
import type { Bookmark } from './bookmark.js';
import { timeoutHint } from './failure.js';
import type { Job } from './jobs.js';
import { withHeartbeat } from './progress.js';
import type { Conduct } from './progress.js';
import { withCommandTimeout } from './timeout-in-connection.js';

/** As many digests as a bookmark holds. */
const MOST_NAMED = 400;

const plain = (sql: string): string => sql.replace(/[\s;]+/g, ' ').trim();

/** In a script, raw SQL with no semicolon hides the statement after it. */
const hidesCommit = ({ steps }: Job, provider: Provider): boolean =>
  steps.some(({ sql }) =>
    sql
      .split(/\n\s*\n/)
      .slice(1)
      .some((rest) => whyNoTransaction(rest, provider) !== null),
  );

const mayStopHalfWay = (job: Job, provider: Provider): boolean =>
  isInParts(partsOf(job.steps, provider)) || hidesCommit(job, provider);

/** EF Core's error ends with the first lines of the command that failed. Undefined where that names no single one. */
function bookmarkAfter(message: string, job: Job, provider: Provider): Bookmark | null | undefined {
  const starts = job.steps.map(({ sql }) => plain(sql.trim().split(/\r?\n/).slice(0, 8).join(' ')));
  const [at, second] = starts.flatMap((start, index) =>
    start !== '' && plain(message).endsWith(start) ? index : [],
  );
  const part = partsOf(job.steps, provider).find(({ from, to }) => at !== undefined && from <= at && at < to);
  if (at === undefined || second !== undefined || !part || hidesCommit(job, provider)) return undefined;
  const doubtful = part.kind === 'opaque' ? at + 1 - part.from : 0;
  return part.from + doubtful > 0 ? bookmarkAt(job, part.from, doubtful) : null;
}

function namingTheTimeout(error: unknown, seconds: number | null): unknown {
  if (!(error instanceof EfcoreError) || error.code !== 'ef-failed') return error;
  // A strategy that retries gives up without saying why, and Npgsql names only the symptom.
  const isLate =
    /time ?out|timed out/i.test(error.message) ||
    (seconds && /maximum number of retries|reading from stream/.test(error.message));
  return isLate ? new EfcoreError('migration-failed', error.message, timeoutHint(seconds)) : error;
}

/** `jobs` are what EF Core is going to run. It does not say how far it has come, so their bookmark says only that much. */
export async function updateThroughEf(
  session: Session,
  { db, state }: Plan,
  to: string | undefined,
  jobs: readonly Job[],
  conduct: Conduct,
): Promise<void> {
  const { provider } = db.context;
  const { commandTimeout } = conduct.settings;
  const seconds = Math.ceil(commandTimeout ?? 0);
  const { migrator } = await session.toolchain.ef(db);
  const keyword = provider === null ? null : dialectOf(provider).live.timeoutKeyword;
  const binding: Binding | null = migrator
    ? db
    : keyword === null
      ? null
      : withCommandTimeout(db, keyword, seconds);
  if (!binding && (commandTimeout !== null || keyword !== null))
    session.warnings.add(
      `dotnet ef could not be given a command timeout for ${db.context.name}, so the app's own holds.`,
    );
  const risky =
    provider === null || state.exists !== true ? [] : jobs.filter((job) => mayStopHalfWay(job, provider));
  const [first] = risky;
  const text = `Updating through EF Core${to === undefined ? '' : ` to ${to}`}`;
  if (first) {
    const among = risky.filter(({ down }) => down === first.down).slice(0, MOST_NAMED);
    conduct.change?.step(text);
    const migration = AMONG + among.map(({ id }) => shortDigest(id)).join('.');
    await leaveBookmark(db, somewhereIn(migration, first.down));
    conduct.change?.halfDone(text, { migration: first.id, down: first.down, done: 0 });
  } else conduct.change?.step(text);
  try {
    await withHeartbeat(
      conduct,
      'the update',
      (await session.toolchain.ef(binding ?? db)).update(to, seconds),
    );
  } catch (error) {
    if (first && provider !== null && error instanceof EfcoreError && error.code !== 'cancelled') {
      const settle = async (): Promise<void> => {
        const { applied } = await db.access.history(db.historyTable);
        const job = jobs.find(({ id, down }) => applied.includes(id) === down);
        const hasBegun = job && risky.includes(job) && error.code !== 'pending-model-changes';
        const bookmark = hasBegun ? bookmarkAfter(error.message, job, provider) : null;
        if (bookmark !== undefined) await leaveBookmark(db, bookmark);
      };
      await settle().catch(() => undefined);
    }
    throw namingTheTimeout(error, commandTimeout);
  }
  if (first) await leaveBookmark(db, null);
}
