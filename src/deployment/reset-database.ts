import { EfcoreError } from '../base/errors.js';
import type { ResetOptions } from '../contract/options.js';
import type { Watch } from '../database/backups.js';
import { describeAddress } from '../database/database.js';
import { dialectOf } from '../sql/providers.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { changingDatabase } from './changing-database.js';
import { confirmWithApp } from './context-database.js';
import type { ContextDatabase, LocatedDatabase } from './context-database.js';
import { migrateGuarded } from './migrate-guarded.js';
import { planFor } from './migrate.js';
import { refuseProductionDatabase } from './production.js';
import { databaseIn, ownConnection } from './same-connection.js';
import { chooseSeeders } from './seeding.js';
import type { Seeder } from './seeding.js';
import { confirmTyping, needsYes } from './session.js';
import type { Session } from './session.js';

export function refuseUnsafe(
  session: Session,
  db: LocatedDatabase,
  { allowRemote }: ResetOptions,
  command: 'reset' | 'sync' = 'reset',
): void {
  const { database } = db;
  refuseProductionDatabase(command, session, db);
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
      `If it is yours to ${command === 'reset' ? 'drop' : 'change'}, give --allow-remote.`,
      1,
    );
  }
}

/** Gives whether the database is still there, empty. */
type Dropper = (watch: Watch) => Promise<boolean>;

const dropping =
  (drop: () => Promise<void>): Dropper =>
  async (watch) => {
    watch.destroying('Dropping the database');
    await drop();
    return false;
  };

/** A driver drops by name, and the host through the context. `dotnet ef` drops whatever the app picks, so that must be the one shown. */
async function dropperOf(session: Session, db: LocatedDatabase): Promise<Dropper> {
  const { database, access, historyTable, reachesApp, answer } = db;
  const { driver } = database;
  // A database whose history cannot be read may be just the one to reset.
  const read = await access.history(historyTable).catch(() => null);
  if (driver && (read === null || read.fallback === null)) return driver.empty ?? dropping(driver.drop);
  // `reachesApp` overlooks a port that dotnet ef leaves out, which is too loose for a drop.
  const own = answer instanceof EfcoreError ? null : ownConnection(answer);
  const isOwn =
    reachesApp &&
    (dialectOf(database.provider).isFile ||
      databaseIn(database.provider, own ?? '', '')?.identity === database.identity);
  if (!isOwn && !(await session.toolchain.ef(db)).sql) {
    throw new EfcoreError(
      'refused',
      `Only dotnet ef can drop ${describeAddress(database)}, and the app's own code would have it drop another database.`,
      'Have the app read its connection from configuration, or give a --connection that signs in with a password.',
      1,
    );
  }
  return dropping(async () => (await session.toolchain.ef(db)).drop());
}

/** `dbs` are all the contexts in that database. */
export async function confirmByName(
  session: Session,
  db: LocatedDatabase,
  dbs: readonly ContextDatabase[],
  { yes }: ResetOptions,
): Promise<void> {
  const { host, log } = session;
  const { database, connection } = db;
  const { server, provider, name } = database;
  // Nobody is asked to confirm a guess.
  if (yes || host.ask) for (const each of dbs) await Promise.all([each.ask(), confirmWithApp(each)]);
  log(`Server:   ${server} (${provider})\nDatabase: ${name}, from ${connection.source}`);
  log(`Contexts: ${dbs.map(({ context }) => context.name).join(', ')}`);
  if (connection.overrides) log('That connection overrides the app.');
  if (yes) return;
  if (!host.ask) throw needsYes(`This drops ${describeAddress(database)}.`);
  await confirmTyping(session, name, 'drop');
}

/** Drops the database and migrates each of its contexts. A failure or an interrupt puts the backup back. */
export async function recreateDatabase(
  session: Session,
  db: LocatedDatabase,
  dbs: readonly ContextDatabase[],
  backsUp: boolean,
): Promise<{ backup: string | null; contexts: (ContextSummary & { applied: string[] })[] }> {
  const { toolchain, log } = session;
  // Whatever can fail without the database fails now: the build, and the making of each context.
  const ready: { each: ContextDatabase; applied: string[] }[] = [];
  for (const each of dbs)
    ready.push({ each: await each.ask(), applied: await (await toolchain.ef(each)).migrations() });
  const drop = await dropperOf(session, db);

  const pinned = { context: db.context.qualifiedName };
  const backup = await changingDatabase(session, db, { command: 'reset', pinned }, async (change) => {
    const taken = backsUp ? await change.backUp('reset') : null;
    await change.undoing(async () => {
      log(`Dropping ${db.database.name}`);
      // An app that holds its connection open would go on with what is gone.
      await toolchain.stopApps();
      let exists = await change.replacing(`Dropping ${db.database.name}`, 'half-done', drop);
      if (exists && db.database.preparation) await db.access.runBatches(db.database.preparation(true), false);
      for (const { each, applied } of ready) {
        change.halfDone(`Migrating ${each.context.name}`);
        log(`Migrating ${each.context.name}`);
        await each.access.prepare(exists);
        // Naming the last migration keeps model changes that are in none from stopping the reset.
        const last = applied.at(-1);
        if (last === undefined) await (await toolchain.ef(each)).update('0');
        else await migrateGuarded(session, await planFor(session, each, last));
        exists = true;
      }
    });
    return taken;
  });
  return {
    backup: backup?.id ?? null,
    contexts: ready.map(({ each, applied }) => ({ ...summaryOf(each.context), applied })),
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
