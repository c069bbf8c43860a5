import type { Change } from '../analysis/changes.js';
import { diffSchemas, isLeftDefault, withoutContents } from '../analysis/schema-diff.js';
import type { SchemaDifference } from '../analysis/schema-diff.js';
import { isByRawSql } from '../analysis/squash/raw-sql.js';
import { EfcoreError } from '../base/errors.js';
import { listOf } from '../base/text.js';
import type { ScratchOptions } from '../contract/options.js';
import { readSchema } from '../database/inspect.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { sourceMigrations } from '../deployment/migration-state.js';
import { operationsById } from '../deployment/scripts.js';
import type { Session } from '../deployment/session.js';
import { pathOfObject } from '../model/database-schema.js';
import type { SchemaObject } from '../model/database-schema.js';
import { statementsOf } from '../sql/script.js';
import { withScratchDatabase } from './scratch-database.js';
import type { ScratchDatabase } from './scratch-database.js';

export interface Check {
  readonly name: 'applies' | 'model' | 'snapshot' | 'reversible' | 'drift';
  /** Null when it could not be made, or there was nothing to check. */
  readonly ok: boolean | null;
  readonly message: string;
  /** From what should be there to what is. */
  readonly changes: readonly Change[];
}

export function checkOf(
  name: Check['name'],
  differences: readonly SchemaDifference[],
  passed: string,
  failed: string,
): Check {
  const changes = withoutContents(differences).map(({ change }) => change);
  return { name, ok: changes.length === 0, message: changes.length === 0 ? passed : failed, changes };
}

const plain = (name: Check['name'], ok: boolean | null, message: string): Check => ({
  name,
  ok,
  message,
  changes: [],
});

/** Migrates to `to`. Gives what the database said when it refused. */
async function attempt(
  session: Session,
  scratch: ScratchDatabase,
  { context }: ContextDatabase,
  to: string,
): Promise<string | null> {
  try {
    await (await session.toolchain.ef(await scratch.contextDatabaseOf(context))).update(to);
    return null;
  } catch (error) {
    if (error instanceof EfcoreError && error.code === 'ef-failed') return error.message;
    throw error;
  }
}

/** A context may point at the tables of those before it in its database. */
export async function migrateEarlier(
  session: Session,
  scratch: ScratchDatabase,
  earlier: readonly ContextDatabase[],
): Promise<void> {
  for (const { context } of earlier) {
    const last = (await sourceMigrations(session, context)).at(-1)?.id;
    if (last !== undefined)
      await (await session.toolchain.ef(await scratch.contextDatabaseOf(context))).update(last);
  }
}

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
    // Putting a required column back leaves a default on it, and a schema is never dropped.
    const differences = diffSchemas(expected, await readSchema(scratch)).filter(
      ({ before, after, change }) =>
        !isLeftDefault(after, before) &&
        !isLeftDefault(before, after) &&
        !/^add-(schema|extension)$/.test(change.kind),
    );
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

async function matchesSnapshot(
  session: Session,
  db: ContextDatabase,
  earlier: readonly ContextDatabase[],
  migrated: readonly SchemaObject[],
  options: ScratchOptions,
): Promise<Check> {
  const { context } = db;
  const modelled = await withScratchDatabase(session, db, options, async (scratch) => {
    await migrateEarlier(session, scratch, earlier);
    await scratch.driver.runBatches(
      statementsOf(
        await (await session.toolchain.ef(await scratch.contextDatabaseOf(context))).createScript(),
        scratch.provider,
      ),
      false,
    );
    return readSchema(scratch);
  });
  const isRaw = isByRawSql([...(await operationsById(session, context)).values()].flat(), context.provider);
  const all = withoutContents(diffSchemas(modelled, migrated));
  const left = all
    .filter(({ before, after }) => isLeftDefault(after, before))
    .flatMap(({ after }) => (after ? pathOfObject(after) : []));
  if (left.length > 0)
    session.warnings.add(
      `${context.name}: EF Core left a default, which the model lacks, on ${listOf(left, 6)}.`,
    );
  // What a model cannot hold, or raw SQL added, is no fault of the snapshot's.
  const isBeyondModel = ({ before, after }: SchemaDifference): boolean =>
    !before &&
    after !== null &&
    (!/^(table|column|index|key|foreign-key|check-constraint|sequence)$/.test(after.subject) ||
      isRaw(after.name ?? after.table ?? ''));
  const differences = all.filter(
    (difference) => !isLeftDefault(difference.after, difference.before) && !isBeyondModel(difference),
  );
  return checkOf(
    'snapshot',
    differences,
    'The schema that they make matches the snapshot.',
    'The schema that they make differs from the snapshot.',
  );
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
      const { applied } = await scratch.driver.readHistory(
        (await scratch.contextDatabaseOf(context)).historyTable,
      );
      return {
        checks: [
          plain(
            'applies',
            false,
            `The chain stops at or after ${all.find((id) => !applied.includes(id)) ?? ''}. ${failure}`,
          ),
        ],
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
  return [...checks, model, snapshot];
}
