import { accountOf } from '../analysis/account/account.js';
import { isOutOfSight } from '../analysis/account/step.js';
import type { GivenOperation } from '../analysis/account/step.js';
import { diffSchemas, isLeftDefault, withoutContents } from '../analysis/schema-diff.js';
import type { SchemaDifference } from '../analysis/schema-diff.js';
import { isByRawSql } from '../analysis/squash/raw-sql.js';
import { nullOn } from '../base/errors.js';
import { listOf } from '../base/text.js';
import type { ScratchOptions } from '../contract/options.js';
import { readSchema } from '../database/inspect.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { operationsById, statementsById } from '../deployment/scripts.js';
import type { Session } from '../deployment/session.js';
import { pathOfObject } from '../model/database-schema.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { Operation } from '../model/migration/operations.js';
import { statementsOf } from '../sql/script.js';
import { checkOf } from './check.js';
import type { Check } from './check.js';
import { migrateEarlier } from './migrate-earlier.js';
import { withScratchDatabase } from './scratch-database.js';

/** Where C# cannot be read, all the SQL of its migration counts as raw. Otherwise one such migration would excuse every later addition. */
async function operationsOf(session: Session, db: ContextDatabase): Promise<GivenOperation[]> {
  const byId = await operationsById(session, db.context);
  const isRead = (operations: readonly Operation[]): boolean =>
    !accountOf(operations, db.context.provider).steps.some(isOutOfSight);
  const all = [...byId.values()].flat();
  if (isRead(all)) return all;
  const script = await statementsById(session, db, '0', [...byId.keys()]).catch(nullOn('ef-failed'));
  return [...byId].flatMap(
    ([id, operations]): readonly GivenOperation[] =>
      (isRead(operations) ? undefined : script?.migrations.get(id))?.map((sql) => ({
        kind: 'Sql',
        sql,
        suppressTransaction: false,
      })) ?? operations,
  );
}

export async function matchesSnapshot(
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
  const isRaw = isByRawSql(await operationsOf(session, db), context.provider);
  const all = withoutContents(diffSchemas(modelled, migrated));
  const left = all
    .filter(({ before, after }) => isLeftDefault(after, before))
    .flatMap(({ after }) => (after ? pathOfObject(after) : []));
  if (left.length > 0)
    session.warnings.add(
      `${context.name}: EF Core left a default, which the model lacks, on ${listOf(left, 6)}.`,
    );
  const isOfVirtualTable = ({ table }: SchemaObject): boolean =>
    migrated.some(
      (other) => /^CREATE VIRTUAL/i.test(other.definition) && table?.startsWith(`${other.table ?? ''}_`),
    );
  // What a model cannot hold, or raw SQL added, is no fault of the snapshot's.
  const isBeyondModel = ({ before, after }: SchemaDifference): boolean =>
    !before &&
    after !== null &&
    (!/^(table|column|index|key|foreign-key|check-constraint|sequence)$/.test(after.subject) ||
      isRaw(after.name ?? after.table ?? '') ||
      isOfVirtualTable(after));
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
