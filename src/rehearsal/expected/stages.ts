/** The schema of a throw-away database after each migration of each context in a database. */
import { spellSchema } from '../../analysis/schema-match.js';
import type { Spelt } from '../../analysis/schema-match.js';
import { getOrAdd } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import type { ScratchOptions } from '../../contract/options.js';
import { readSchema } from '../../database/inspect.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { statementsById } from '../../deployment/scripts.js';
import type { Session } from '../../deployment/session.js';
import { withScratchDatabase } from '../scratch-database.js';
import type { ScratchDatabase } from '../scratch-database.js';

export interface Stages {
  readonly db: ContextDatabase;
  readonly migrations: readonly string[];
  /** What the contexts before it made. */
  readonly start: readonly Spelt[];
  /** By id, oldest first, as far as the migrations run. */
  readonly after: ReadonlyMap<string, readonly Spelt[]>;
  /** What the database said of the one after those. */
  readonly failure: string | null;
}

/** Gives a way to run one migration, without the app's seeding, which would not fit an earlier schema. */
async function runnerOf(
  session: Session,
  scratch: ScratchDatabase,
  own: ContextDatabase,
  ids: readonly string[],
): Promise<(id: string) => Promise<string | null>> {
  const { differ, migrator } = await session.toolchain.ef(own);
  if (differ && migrator)
    return async (id) =>
      differ.run([
        ...(id === ids[0] ? [await differ.stepsForHistory()] : []),
        ...(await migrator.steps([{ id, down: false, previous: null }])),
      ]);
  const { header, migrations } = await statementsById(session, own, '0', ids);
  return (id) =>
    scratch.driver.runBatches([...(id === ids[0] ? header : []), ...(migrations.get(id) ?? [])], false).then(
      () => null,
      (error: unknown) => {
        if (error instanceof EfcoreError && error.code === 'database-failed') return error.message;
        throw error;
      },
    );
}

/** `dbs` are all the contexts in the database of `db`, in order. */
export function stagesOf(
  session: Session,
  db: ContextDatabase,
  dbs: readonly ContextDatabase[],
  options: ScratchOptions,
): Promise<Stages[]> {
  return withScratchDatabase(session, db, options, async (scratch) => {
    // Most objects are the same at every stage, so a long chain keeps each once.
    const seen = new Map<string, Spelt>();
    const look = async (): Promise<Spelt[]> =>
      spellSchema(await readSchema(scratch), scratch.provider).map((spelt) =>
        getOrAdd(seen, JSON.stringify(spelt), () => spelt),
      );
    const all: Stages[] = [];
    for (const each of dbs) {
      const own = await scratch.contextDatabaseOf(each.context);
      const migrations = await (await session.toolchain.ef(own)).migrations();
      const run = await runnerOf(session, scratch, own, migrations);
      const start = await look();
      const after = new Map<string, Spelt[]>();
      let failure: string | null = null;
      for (const id of migrations) {
        failure = await run(id);
        if (failure !== null) break;
        after.set(id, await look());
      }
      all.push({ db: each, migrations, start, after, failure });
    }
    return all;
  });
}

/** Why there is no schema for the migrations after some point, or null when they all ran. */
export function whereItStops({ db, migrations, after, failure }: Stages): string | null {
  return failure === null
    ? null
    : `${migrations[after.size] ?? ''} of ${db.context.name} fails on an empty database: ${failure}`;
}
