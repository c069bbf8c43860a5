import { EfcoreError } from '../base/errors.js';
import { undoing } from '../base/interrupt.js';
import type { Host } from '../contract/host.js';
import type { ResetOptions } from '../contract/options.js';
import { describeAddress } from '../database/database.js';
import type { Database } from '../database/database.js';
import {
  backUpDatabase,
  puttingBack,
  requireDriver,
  wantsBackup,
  WITHOUT_BACKUP,
} from '../deployment/backups.js';
import { databasesToChange, oneDatabase, withDatabaseLock } from '../deployment/context-database.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { appDatabase, locateDatabase } from '../deployment/locate-database.js';
import { refuseProductionDatabase, refuseProductionEnvironment } from '../deployment/production.js';
import { chooseSeeders, runSeeders, seedersOf } from '../deployment/seeding.js';
import type { Seeder, SeedRun } from '../deployment/seeding.js';
import { needsYes, withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { contextsInDatabase } from '../deployment/shared-database.js';
import type { Ef } from '../dotnet/ef.js';
import { dialectOf } from '../sql/providers.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';

export interface ResetResult {
  readonly server: string;
  readonly database: string;
  /** The backup's id. Null when none was wanted, or there was no database yet. */
  readonly backup: string | null;
  /** Every context in that database. */
  readonly contexts: readonly (ContextSummary & { readonly applied: readonly string[] })[];
  readonly seeded: readonly SeedRun[];
  readonly warnings: readonly string[];
}

type Located = ContextDatabase & { readonly database: Database };

function refuseUnsafe(session: Session, db: Located, { allowRemote }: ResetOptions): void {
  const { database } = db;
  refuseProductionDatabase('reset', session, db);
  if (dialectOf(database.provider).systemDatabases?.test(database.name)) {
    throw new EfcoreError(
      'refused',
      `${describeAddress(database)} is the server's own.`,
      "Name the app's database in the connection string.",
      1,
    );
  }
  if (!database.isLocal && !allowRemote) {
    throw new EfcoreError(
      'refused',
      `${describeAddress(database)} is not on this machine.`,
      'If it is yours to drop, give --allow-remote.',
      1,
    );
  }
}

/** A driver drops by name. `dotnet ef` drops whatever the app picks, so that must be the database that was shown. */
async function dropperOf(session: Session, db: Located): Promise<() => Promise<void>> {
  const { database } = db;
  if (database.driver) return database.driver.drop;
  const picked = await appDatabase(session, db);
  if (picked.identity !== database.identity) {
    throw new EfcoreError(
      'refused',
      `Only dotnet ef can drop ${describeAddress(database)}, and the app's own code would have it drop ${describeAddress(picked)}.`,
      'Have the app read its connection from configuration, or give a --connection that signs in with a password.',
      1,
    );
  }
  const ef = await session.toolchain.ef(db);
  return () => ef.dropAppDatabase();
}

async function confirmByName({ host }: Session, { name }: Database): Promise<void> {
  const typed = await host.ask?.(`Type the database's name, ${name}, to drop it`);
  if (typed?.trim() !== name)
    throw new EfcoreError('cancelled', `That is not ${name}.`, 'Nothing was changed.', 1);
}

async function offerSeeding(
  session: Session,
  seeders: readonly Seeder[],
  { yes }: ResetOptions,
): Promise<Seeder[]> {
  // The others have just run, with the migrations.
  const left = seeders.filter(({ name }) => name === 'app' || name === 'sql');
  if (left.length === 0 || yes || !(await session.host.confirm?.('Seed the new database?'))) return [];
  return chooseSeeders(session, left, undefined);
}

/** Backs up, drops and migrates a database that is not Production. A failure or interrupt puts the backup back. */
export async function reset(options: ResetOptions = {}, host: Host = {}): Promise<ResetResult> {
  refuseProductionEnvironment('reset', options.environment);
  return withSession(options, host, async (session) => {
    const { toolchain, log } = session;
    const selected = await databasesToChange(session, options);
    const db = await locateDatabase(session, await oneDatabase(session, selected));
    const { database } = db;
    refuseUnsafe(session, db, options);
    const backsUp = wantsBackup(session, options);
    if (backsUp) requireDriver(db, WITHOUT_BACKUP);

    const dbs = await contextsInDatabase(session, db, selected);
    const seeders = seedersOf(session, dbs);
    const asked =
      options.seed || options.method !== undefined
        ? await chooseSeeders(session, seeders, options.method)
        : null;
    log(
      `Server:   ${database.server} (${database.provider})\nDatabase: ${database.name}, from ${db.connection.source}`,
    );
    log(`Contexts: ${dbs.map(({ context }) => context.name).join(', ')}`);
    if (!options.yes && !host.ask) throw needsYes(`This drops ${describeAddress(database)}.`);
    if (!options.yes) await confirmByName(session, database);

    // Whatever can fail without the database fails now: the build, and the making of each context.
    const ready: { ef: Ef; context: DbContext; applied: string[] }[] = [];
    for (const each of dbs) {
      const ef = await toolchain.ef(each);
      ready.push({
        ef,
        context: each.context,
        applied: (await ef.listMigrations(false)).map(({ id }) => id),
      });
    }

    const drop = await dropperOf(session, db);

    const backup = await withDatabaseLock(session, db, async () => {
      const taken = backsUp ? await backUpDatabase(session, db, 'reset') : null;
      await undoing(
        async () => {
          log(`Dropping ${database.name}`);
          await drop();
          for (const { ef, context, applied } of ready) {
            log(`Migrating ${context.name}`);
            // Naming the last migration keeps model changes that are in none from stopping the reset.
            await ef.update(applied.at(-1) ?? '0');
          }
        },
        puttingBack(db, taken),
      );
      return taken;
    });

    const seeded = await runSeeders(
      session,
      asked ?? (await offerSeeding(session, seeders, options)),
      options,
    );
    const contexts = ready.map(({ context, applied }) => ({ ...summaryOf(context), applied }));
    return { server: database.server, database: database.name, backup: backup?.id ?? null, contexts, seeded };
  });
}
