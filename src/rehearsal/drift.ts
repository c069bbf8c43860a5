import { diffSchemas, isLeftDefault } from '../analysis/schema-diff.js';
import { EfcoreError } from '../base/errors.js';
import type { ScratchOptions } from '../contract/options.js';
import { describeAddress } from '../database/database.js';
import { readSchema } from '../database/inspect.js';
import { driverOf, located } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { sqlOf } from '../deployment/dry-run.js';
import { readState } from '../deployment/migration-state.js';
import type { Session } from '../deployment/session.js';
import { leftDefaultsIn } from '../deployment/squashes.js';
import { pathOfObject } from '../model/database-schema.js';
import { statementsOf } from '../sql/script.js';
import { checkOf } from './check.js';
import type { Check } from './check.js';
import { withScratchDatabase } from './scratch-database.js';
import type { ScratchDatabase } from './scratch-database.js';

/** Gives the throw-away database the migrations that the real one has applied. */
async function imitate(session: Session, scratch: ScratchDatabase, db: ContextDatabase): Promise<void> {
  const { context } = db;
  const state = await readState(session, db);
  const { migrations, applied, unknown, catchUps } = state;
  if (unknown.length > 0)
    session.warnings.add(
      `${context.name}: what ${unknown.join(', ')} made shows as drift, because this checkout lacks them.`,
    );
  const own = await scratch.contextDatabaseOf(context);
  const unbroken = applied.filter((id, at) => id === migrations[at]);
  await (await session.toolchain.ef(own)).update(unbroken.at(-1) ?? '0');
  // EF Core cannot be told to skip a migration, and no longer has those that a squash replaced.
  const partWay = catchUps.filter(({ missing }) => missing.length > 0);
  const sql = await sqlOf(session, {
    db: own,
    state: { ...state, catchUps: partWay.map((catchUp) => ({ ...catchUp, statements: catchUp.done })) },
    to: undefined,
    apply: applied.slice(unbroken.length),
    revert: [],
  });
  if (sql.trim() !== '') await scratch.driver.runBatches(statementsOf(sql, scratch.provider), false);
}

/** `dbs` are all the contexts in one database, in order. That database is only read. */
export async function checkDrift(
  session: Session,
  db: ContextDatabase,
  dbs: readonly ContextDatabase[],
  options: ScratchOptions,
): Promise<Check> {
  const { database } = located(db);
  const driver = driverOf(db);
  if ('why' in driver)
    throw new EfcoreError(
      'bad-connection',
      `efcore cannot read the schema of ${db.context.name}, because ${driver.why}.`,
      'Give a --connection that signs in with a password.',
    );
  if (!(await driver.readHistory(null)).exists)
    throw new EfcoreError(
      'database-unreachable',
      `${describeAddress(database)} does not exist.`,
      'Create it with: efcore deploy',
    );

  session.log(`Making what ${database.name} should be in a throw-away database`);
  const expected = await withScratchDatabase(session, db, options, async (scratch) => {
    for (const each of dbs) await imitate(session, scratch, each);
    return readSchema(scratch);
  });
  const left = dbs.flatMap(({ context }) => leftDefaultsIn(session, context));
  const differences = diffSchemas(expected, await readSchema({ ...database, driver })).filter(
    ({ before, after }) => !(after && left.includes(pathOfObject(after)) && isLeftDefault(after, before)),
  );
  return checkOf(
    'drift',
    differences,
    `${database.name} is what its migrations made.`,
    `${database.name} differs from what its migrations made.`,
  );
}
