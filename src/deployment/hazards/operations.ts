/** What each migration of a plan names. */
import { accountOf } from '../../analysis/account/account.js';
import { isOutOfSight } from '../../analysis/account/step.js';
import type { GivenOperation, Step } from '../../analysis/account/step.js';
import { getOrAdd, sameItems } from '../../base/collections.js';
import { nullOn } from '../../base/errors.js';
import type { SqlStep } from '../../dotnet/host-protocol.js';
import type { Migration, Operation } from '../../model/migration/operations.js';
import { readStatements } from '../../model/migration/source.js';
import type { Provider } from '../../sql/providers.js';
import type { DbContext } from '../../workspace/context.js';
import { readMigrationOnDisk } from '../../workspace/migrations.js';
import type { SourceMigration } from '../../workspace/migrations.js';
import type { ContextDatabase } from '../context-database.js';
import { sourceMigrations } from '../migration-state.js';
import type { MigrationSteps } from '../plan.js';
import type { Session } from '../session.js';

/** A migration that is about to run. */
export interface Examined extends MigrationSteps {
  /** Null where it is only known as SQL. They are read when first asked for. */
  readonly operations: () => Promise<readonly GivenOperation[] | null>;
  readonly asWritten: boolean;
}

export const orUnread = nullOn('unreadable-file', 'ef-failed');

const read = new WeakMap<SourceMigration, Promise<Migration | null>>();

/** Null when it is not in the source, or cannot be read. */
export async function migrationInSource(
  session: Session,
  context: DbContext,
  id: string,
): Promise<Migration | null> {
  const files = (await sourceMigrations(session, context)).find((migration) => migration.id === id);
  if (!files) return null;
  if (!read.has(files)) read.set(files, readMigrationOnDisk(session.workspace.root, files).catch(orUnread));
  return read.get(files) ?? null;
}

/** Whether the text alone says which operations run. */
export const isPlain = (operations: readonly Operation[]): boolean =>
  operations.every(({ conditions }) => conditions.length === 0) &&
  !accountOf(operations, null).steps.some(isOutOfSight);

async function operationsOf(
  session: Session,
  db: ContextDatabase,
  { id, down }: MigrationSteps,
): Promise<readonly Operation[] | null> {
  const migration = await migrationInSource(session, db.context, id);
  const written = (down ? migration?.down : migration?.up) ?? null;
  if (written && isPlain(written)) return written;
  const { differ } = await session.toolchain.ef(db);
  const sides = await differ?.compare(id, { from: 'none', to: 'none' }).catch(orUnread);
  const real = sides?.[down ? 'down' : 'up'].real;
  const passages = real && (await readStatements(real).catch(orUnread));
  if (passages) return passages.flatMap(({ operations }) => operations);
  return written && !accountOf(written, null).steps.some(({ unread }) => unread === 'code') ? written : null;
}

export function examine(
  session: Session,
  db: ContextDatabase,
  migrations: readonly MigrationSteps[],
  asWritten: readonly string[],
): Examined[] {
  const known = new Map<MigrationSteps, Promise<readonly Operation[] | null>>();
  return migrations.map((migration) => ({
    ...migration,
    asWritten: asWritten.includes(migration.id),
    operations: () =>
      migration.squash === undefined
        ? getOrAdd(known, migration, () => operationsOf(session, db, migration))
        : Promise.resolve(null),
  }));
}

/** The step that adds or deletes its row in the history table. */
export function historyStepOf({ id, steps }: MigrationSteps): SqlStep | undefined {
  return steps.findLast(({ sql }) => sql.includes(`'${id.replaceAll("'", "''")}'`));
}

/** Its operations, or else its SQL as such. */
export async function operationsOrSql(migration: Examined): Promise<readonly GivenOperation[]> {
  const history = historyStepOf(migration);
  return (
    (await migration.operations()) ??
    migration.steps.flatMap((step): GivenOperation[] => (step === history ? [] : [{ kind: 'Sql', ...step }]))
  );
}

export async function stepsOf(
  migration: Examined,
  provider: Provider | null,
): Promise<readonly Step<GivenOperation>[]> {
  return accountOf(await operationsOrSql(migration), provider).steps;
}

export const mayDrop = ({ steps }: MigrationSteps): boolean =>
  steps.some(({ sql }) => /\b(DROP|TRUNCATE)\b/i.test(sql));

export const sqlIn = (migrations: readonly MigrationSteps[]): string[] =>
  migrations.flatMap(({ steps }) => steps.map(({ sql }) => sql));

export const haveSameSql = (a: readonly MigrationSteps[], b: readonly MigrationSteps[]): boolean =>
  sameItems(sqlIn(a), sqlIn(b));
