import { groupBy, uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { plural, rejectConflictMarkers, rejectNul } from '../base/text.js';
import type { SeedMethodOptions } from '../contract/options.js';
import type { Binding } from '../dotnet/binding.js';
import { runAppWithSeed } from '../dotnet/seed-app.js';
import { batchesOf, whyNoTransaction } from '../sql/code.js';
import { describeSource } from '../workspace/connection.js';
import { isSameContext } from '../workspace/context.js';
import { textReader } from '../workspace/files.js';
import { seedMethodsOf } from '../workspace/seed-methods.js';
import type { SeedMethod, SeedMethodName } from '../workspace/seed-methods.js';
import { variableOfKey } from '../workspace/settings.js';
import { changingDatabase } from './changing-database.js';
import { describeDatabase, located } from './context-database.js';
import type { ContextDatabase } from './context-database.js';
import { askDatabase } from './find-database.js';
import { migrateGuarded } from './migrate-guarded.js';
import { hasWork, needsEf, planFor } from './migrate.js';
import { readState } from './migration-state.js';
import { oneDatabase } from './select-databases.js';
import { positiveNumber } from './session.js';
import type { Session } from './session.js';

/** A seeding method of one context. */
export interface Seeder extends SeedMethod {
  readonly db: ContextDatabase;
}

export interface SeedRun extends Pick<SeedMethod, 'name' | 'source'> {
  /** What happened, in words. */
  readonly outcome: string;
}

const ALIASES = new Map<string, SeedMethodName>([
  ['seeder', 'app'],
  ['program', 'app'],
  ['script', 'sql'],
]);

export function seedersOf({ workspace }: Session, dbs: readonly ContextDatabase[]): Seeder[] {
  return dbs.flatMap((db) => seedMethodsOf(workspace, db.context).map((method) => ({ ...method, db })));
}

/** The seeders of one method: the only one, the one that was asked for, or the user's choice. */
export async function chooseSeeders(
  { host }: Session,
  seeders: readonly Seeder[],
  asked: string | undefined,
): Promise<Seeder[]> {
  const choices = [...groupBy(seeders, ({ name }) => name)].map(([name, group]) => ({
    name,
    group,
    label: `${name}: ${group[0]?.description ?? ''}`,
  }));
  const [first, second] = choices;
  if (!first) {
    throw new EfcoreError(
      'no-seed-method',
      'No way to seed was found.',
      'Add a seeder that Program.cs runs on --seed, HasData, UseSeeding, or scripts/seed.sql.',
    );
  }
  const listing = `Give --method one of:\n${choices.map(({ label }) => label).join('\n')}`;
  if (asked !== undefined) {
    const plain = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
    const found = choices.find(({ name }) => plain(name) === plain(ALIASES.get(plain(asked)) ?? asked));
    if (found) return found.group;
    throw new EfcoreError(
      'no-seed-method',
      `There is no seeding method ${asked} here.${didYouMean(
        asked,
        choices.map(({ name }) => name),
      )}`,
      listing,
    );
  }
  if (!second) return first.group;
  if (host.choose) return (await host.choose('How should it be seeded?', choices)).group;
  throw new EfcoreError('needs-answer', 'There are several ways to seed.', listing);
}

/** The databases of the chosen seeders, and those of an app's other contexts, any of which it may seed. */
export async function databasesReached(
  session: Session,
  selected: readonly ContextDatabase[],
  chosen: readonly Seeder[],
  connection: string | undefined,
): Promise<ContextDatabase[]> {
  const apps = chosen.filter(({ name }) => name === 'app').map(({ db }) => db.context.startupProject);
  const others = session.workspace.contexts.filter(
    (context) =>
      apps.includes(context.startupProject) && !selected.some((db) => isSameContext(db.context, context)),
  );
  const sharesName = (name: string): boolean =>
    selected.some(({ context }) => context.connectionStringName === name);
  const dbs = chosen.map(({ db }) => db);
  for (const context of others)
    dbs.push(
      await askDatabase(session, context, sharesName(context.connectionStringName) ? connection : undefined),
    );
  return dbs;
}

async function runScript(session: Session, { db, source }: Seeder): Promise<string> {
  const { provider } = located(db).database;
  if ((await db.access.history(db.historyTable)).exists === false)
    throw new EfcoreError(
      'seed-failed',
      `${describeDatabase(db)} does not exist yet.`,
      'Create it with: efcore deploy',
    );
  const sql = textReader(session.workspace.root)(source) ?? '';
  rejectConflictMarkers(sql, source);
  rejectNul(sql, source);
  const batches = batchesOf(sql, provider);
  const exception = whyNoTransaction(sql, provider);
  const how =
    exception === null ? 'in one transaction' : `with no transaction around it, because ${exception}`;
  try {
    await db.access.runBatches(batches, exception === null);
  } catch (error) {
    if (!(error instanceof EfcoreError) || error.code !== 'database-failed') throw error;
    const left =
      exception === null
        ? 'It was rolled back.'
        : `It ran ${how}, so what came before the failure may remain.`;
    throw new EfcoreError(
      'seed-failed',
      `${source} failed in ${error.message}\n${left}`,
      'Fix the script, or deploy the migrations that it needs.',
    );
  }
  return `ran ${plural(batches.length, 'batch', 'batches')} ${how}`;
}

/** The running app takes its connection from its settings, and from no factory, and cannot be pointed elsewhere. */
function bindingOfRunningApp(db: ContextDatabase): Binding {
  const { context, answer, reachesApp, connection, variables } = db;
  const byFactory = !(answer instanceof EfcoreError) && answer.byFactory;
  if (byFactory && context.connectionKeyFrom !== 'default')
    return { ...db, variables: { ...variables, [variableOfKey(context.connectionKey)]: connection.value } };
  if (reachesApp) return db;
  throw new EfcoreError(
    'refused',
    `The app would seed its own database, and not the one from ${connection.source}: it reads its connection from no setting that efcore can set.`,
    'Have it read the connection from its configuration, or give another --method. If it does, name that setting as database.connectionKey in the config.',
    1,
  );
}

async function runOne(
  session: Session,
  seeder: Seeder,
  options: SeedMethodOptions & { verbose?: boolean },
): Promise<string> {
  const { name, db } = seeder;
  const { workspace, toolchain, log } = session;
  const seeding = <T>(work: () => Promise<T>): Promise<T> =>
    changingDatabase(session, db, { command: 'seed', pinned: { method: name } }, (change) => {
      change.step(`Seeding with ${seeder.description}`);
      return work();
    });
  if (name === 'sql') return seeding(() => runScript(session, seeder));
  if (name === 'app') {
    const timeout = positiveNumber('--timeout', options.timeout, 600);
    const binding = bindingOfRunningApp(await db.ask());
    await toolchain.stopApps();
    const { variant } = await toolchain.build(db.context, db.context.startupProject);
    const output = await seeding(() => runAppWithSeed(workspace.root, binding, variant, timeout));
    if (options.verbose && output !== '') log(output);
    return 'the app ran with --seed and exited';
  }
  await toolchain.lock();
  return seeding(async () => {
    const plan = await planFor(session, db);
    if (name === 'has-data' && !hasWork(plan))
      return 'its rows come with the migrations, and none is pending';
    const applied = await migrateGuarded(session, plan);
    // UseSeeding runs on every update by EF Core, pending migrations or none.
    if (name === 'use-seeding' && !needsEf(plan)) await (await toolchain.ef(db)).update();
    return `updated the database, with ${plural(applied.length, 'pending migration')}`;
  });
}

export async function runSeeders(
  session: Session,
  seeders: readonly Seeder[],
  options: SeedMethodOptions,
): Promise<SeedRun[]> {
  const { workspace, warnings, log } = session;
  const runs: SeedRun[] = [];
  for (const [source, group] of groupBy(seeders, (seeder) => seeder.source)) {
    const dbs = group.map(({ db }) => db);
    // One script cannot be meant for several databases. An app seeds whichever it likes.
    const db = group[0]?.name === 'sql' ? await oneDatabase(session, dbs) : dbs[0];
    const seeder = group.find((candidate) => candidate.db === db);
    if (!seeder) continue;
    log(`Seeding with ${seeder.description}; connection from ${describeSource(seeder.db.connection)}`);
    runs.push({ name: seeder.name, source, outcome: await runOne(session, seeder, options) });
  }
  for (const { db } of workspace.config.validation.warnOnPendingMigrations
    ? uniqueBy(seeders, (seeder) => seeder.db)
    : []) {
    const state = await readState(session, db).catch(() => null);
    if (state?.pending.length)
      warnings.add(`${db.context.name} has ${plural(state.pending.length, 'pending migration')}.`);
  }
  return runs;
}
