import { notRestored } from '../analysis/schema-diff.js';
import type { ScratchOptions } from '../contract/options.js';
import { readSchema } from '../database/inspect.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import type { Session } from '../deployment/session.js';
import type { SchemaObject } from '../model/database-schema.js';
import { attempt, firstUnapplied } from './attempt.js';
import { checkOf } from './check.js';
import type { Check } from './check.js';
import { migrateEarlier } from './migrate-earlier.js';
import { runsOnRows } from './rows-check.js';
import { withScratchDatabase } from './scratch-database.js';
import type { ScratchDatabase } from './scratch-database.js';
import { matchesSnapshot } from './snapshot-check.js';

const plain = (name: Check['name'], ok: boolean | null, message: string): Check => ({
  name,
  ok,
  message,
  changes: [],
});

async function reversible(
  session: Session,
  scratch: ScratchDatabase,
  db: ContextDatabase,
  ids: { before: string; last: string },
  schemas: { before: SchemaObject[]; after: SchemaObject[] },
): Promise<Check> {
  for (const [to, expected, method] of [
    [ids.before, schemas.before, 'Down()'],
    [ids.last, schemas.after, 'Up() after Down()'],
  ] as const) {
    const failure = await attempt(session, scratch, db, to);
    if (failure !== null) return plain('reversible', false, `${method} fails. ${failure}`);
    const differences = notRestored(expected, await readSchema(scratch));
    if (differences.length > 0)
      return checkOf(
        'reversible',
        differences,
        '',
        `${method} does not give the schema that was there before.`,
      );
  }
  return plain('reversible', true, "The branch's migrations go down and up again.");
}

/** `own` are the ids of the branch's own migrations. */
export async function checkChain(
  session: Session,
  db: ContextDatabase,
  earlier: readonly ContextDatabase[],
  own: readonly string[],
  options: ScratchOptions,
): Promise<Check[]> {
  const { context } = db;
  const ef = await session.toolchain.ef(db);
  const all = await ef.migrations();
  const first = all.findIndex((id) => own.includes(id));
  const ids = { before: all[first - 1] ?? '0', last: all.at(-1) ?? '0' };

  session.log(
    `${context.name}: applying ${all.length === 1 ? 'its migration' : `${all.length} migrations`} to a throw-away database`,
  );
  const { checks, schema } = await withScratchDatabase(session, db, options, async (scratch) => {
    await migrateEarlier(session, scratch, earlier);
    let failure = first > 0 ? await attempt(session, scratch, db, ids.before) : null;
    const before = await readSchema(scratch);
    failure ??= await attempt(session, scratch, db, ids.last);
    if (failure !== null) {
      const id = await firstUnapplied(scratch, db, all);
      return {
        checks: [plain('applies', false, `The chain stops at or after ${id ?? ''}. ${failure}`)],
        schema: null,
      };
    }
    const after = await readSchema(scratch);
    const reversal =
      first < 0
        ? plain('reversible', null, 'The branch has no migration of its own to take down.')
        : await reversible(session, scratch, db, ids, { before, after });
    return {
      checks: [plain('applies', true, 'The migrations apply to an empty database.'), reversal],
      schema: after,
    };
  });

  const isPending = await ef.hasPendingChanges();
  const model =
    isPending === null
      ? plain('model', null, 'Before version 8, EF Core cannot say whether the model has changed.')
      : plain(
          'model',
          !isPending,
          isPending
            ? 'The code has model changes that are in no migration. Add them with: efcore migration'
            : 'The code has no model change without a migration.',
        );
  // EF Core writes the schema of the code's model, which stands for the snapshot only while the two agree.
  const snapshot =
    schema && !isPending
      ? await matchesSnapshot(session, db, earlier, schema, options)
      : plain('snapshot', null, 'The schema is compared with the snapshot once the checks above pass.');
  // Before the first migration of a database there is no table to hold rows.
  const meetsRows = schema && first >= 0 && first + earlier.length > 0;
  const rows = meetsRows
    ? [await runsOnRows(session, db, earlier, ids.before, all.slice(first), options)]
    : [];
  return [...checks, model, snapshot, ...rows];
}
