/** Runs a branch's own migrations on a database that has rows. */
import { accountOf } from '../analysis/account/account.js';
import type { Change } from '../analysis/changes.js';
import type { ScratchOptions } from '../contract/options.js';
import { engineOf } from '../database/open.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { operationsById } from '../deployment/scripts.js';
import type { Session } from '../deployment/session.js';
import { dialectOf } from '../sql/providers.js';
import { attempt, firstUnapplied } from './attempt.js';
import type { Check } from './check.js';
import { migrateEarlier } from './migrate-earlier.js';
import { blameFor } from './rows/blame.js';
import { fillWithRows } from './rows/fill.js';
import { withScratchDatabase } from './scratch-database.js';

const verdict = (ok: boolean | null, message: string, changes: readonly Change[] = []): Check => ({
  name: 'rows',
  ok,
  message,
  changes,
});

/** `ran` are the branch's migrations, as far as the one that failed. */
async function judge(
  session: Session,
  { context }: ContextDatabase,
  ran: readonly string[],
  message: string,
): Promise<Check> {
  const operations = await operationsById(session, context);
  const id = ran.at(-1) ?? '';
  const { steps } = accountOf(
    ran.flatMap((each) => operations.get(each) ?? []),
    context.provider,
  );
  const blame = blameFor(
    message,
    steps,
    steps.filter(({ operation }) => operations.get(id)?.includes(operation)),
  );
  if (!blame.isCertain) {
    session.warnings.add(
      `${context.name}: whether ${id} runs depends on the values in a database. Try it on a copy of real data.`,
    );
    return verdict(
      null,
      `${id} fails on generated values, and may run on real ones. ${blame.advice}\n${message}`,
    );
  }
  const changes = blame.steps.flatMap((step) => step.changes);
  return verdict(
    false,
    `${id} fails on a database that has rows. ${blame.advice}\n${message}`,
    changes.length > 0 ? changes : [{ kind: 'alter-model', name: id }],
  );
}

/** `ids` are the migrations that follow `before`, which is an id or `0`. */
export async function runsOnRows(
  session: Session,
  db: ContextDatabase,
  earlier: readonly ContextDatabase[],
  before: string,
  ids: readonly string[],
  options: ScratchOptions,
): Promise<Check> {
  const { name, provider } = db.context;
  if (provider === null || !engineOf(provider).filling)
    return verdict(null, `efcore generates no rows on ${dialectOf(provider).title}.`);

  session.log(`${name}: applying the branch's migrations to a throw-away database with rows`);
  return withScratchDatabase(session, db, options, async (scratch) => {
    await migrateEarlier(session, scratch, earlier);
    if (before !== '0')
      await (await session.toolchain.ef(await scratch.contextDatabaseOf(db.context))).update(before);
    for (const { table, why } of (await fillWithRows(scratch)).unfilled)
      session.warnings.add(
        `${name}: no generated row fits ${table}, so the migrations were tried with it empty: ${why}`,
      );
    const failure = await attempt(session, scratch, db, ids.at(-1) ?? before);
    if (failure === null) return verdict(true, "The branch's migrations run on a database that has rows.");
    const id = await firstUnapplied(scratch, db, ids);
    return judge(session, db, id === undefined ? ids : ids.slice(0, ids.indexOf(id) + 1), failure);
  });
}
