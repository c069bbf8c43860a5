import { EfcoreError } from '../base/errors.js';
import { undoing } from '../base/interrupt.js';
import type { ResetOptions } from '../contract/options.js';
import { describeAddress } from '../database/database.js';
import type { Database } from '../database/database.js';
import type { Ef } from '../dotnet/ef.js';
import { dialectOf } from '../sql/providers.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { backUpDatabase, puttingBack } from './backups.js';
import { withDatabaseLock } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { appDatabase } from './locate-database.js';
import { refuseProductionDatabase } from './production.js';
import { chooseSeeders } from './seeding.js';
import type { Seeder } from './seeding.js';
import { needsYes } from './session.js';
import type { Session } from './session.js';

type Located = ContextDatabase & { readonly database: Database };

export function refuseUnsafe(session: Session, db: Located, { allowRemote }: ResetOptions): void {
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

/** `dbs` are all the contexts in that database. */
export async function confirmByName(
  { host, log }: Session,
  { database, connection }: Located,
  dbs: readonly ContextDatabase[],
  { yes }: ResetOptions,
): Promise<void> {
  const { server, provider, name } = database;
  log(`Server:   ${server} (${provider})\nDatabase: ${name}, from ${connection.source}`);
  log(`Contexts: ${dbs.map(({ context }) => context.name).join(', ')}`);
  if (yes) return;
  if (!host.ask) throw needsYes(`This drops ${describeAddress(database)}.`);
  const typed = await host.ask(`Type the database's name, ${name}, to drop it`);
  if (typed.trim() !== name)
    throw new EfcoreError('cancelled', `That is not ${name}.`, 'Nothing was changed.', 1);
}

/** Drops the database and migrates each of its contexts. A failure or an interrupt puts the backup back. */
export async function recreateDatabase(
  session: Session,
  db: Located,
  dbs: readonly ContextDatabase[],
  backsUp: boolean,
): Promise<{ backup: string | null; contexts: (ContextSummary & { applied: string[] })[] }> {
  const { toolchain, log } = session;
  // Whatever can fail without the database fails now: the build, and the making of each context.
  const ready: { ef: Ef; context: DbContext; applied: string[] }[] = [];
  for (const each of dbs) {
    const ef = await toolchain.ef(each);
    ready.push({ ef, context: each.context, applied: (await ef.listMigrations(false)).map(({ id }) => id) });
  }
  const drop = await dropperOf(session, db);

  const backup = await withDatabaseLock(session, db, async () => {
    const taken = backsUp ? await backUpDatabase(session, db, 'reset') : null;
    await undoing(
      async () => {
        log(`Dropping ${db.database.name}`);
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
  return {
    backup: backup?.id ?? null,
    contexts: ready.map(({ context, applied }) => ({ ...summaryOf(context), applied })),
  };
}

export async function offerSeeding(
  session: Session,
  seeders: readonly Seeder[],
  { yes }: ResetOptions,
): Promise<Seeder[]> {
  // The others have just run, with the migrations.
  const left = seeders.filter(({ name }) => name === 'app' || name === 'sql');
  if (left.length === 0 || yes || !(await session.host.confirm?.('Seed the new database?'))) return [];
  return chooseSeeders(session, left, undefined);
}
