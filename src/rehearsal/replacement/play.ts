/** Runs some migrations' SQL on a throw-away database, and notes all that it holds after each stage. */
import type { ScratchOptions } from '../../contract/options.js';
import { readSchema } from '../../database/inspect.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Session } from '../../deployment/session.js';
import type { Steps } from '../../dotnet/ef.js';
import type { SchemaObject } from '../../model/database-schema.js';
import { migrateEarlier } from '../migrate-earlier.js';
import { readContents } from '../rows/contents.js';
import type { Contents } from '../rows/contents.js';
import { fillWithRows } from '../rows/fill.js';
import type { Unfilled } from '../rows/fill.js';
import { withScratchDatabase } from '../scratch-database.js';

export interface State {
  readonly schema: readonly SchemaObject[];
  readonly contents: Contents;
}

/** The database that the migrations start from. */
export interface Setting {
  readonly db: ContextDatabase;
  readonly options: ScratchOptions;
  /** The contexts before this one in its database. */
  readonly earlier: readonly ContextDatabase[];
  readonly base: readonly Steps[];
  /** Constants to put among the generated rows. Null for no rows. */
  readonly texts: readonly string[] | null;
}

export interface Played {
  /** At the start, and after each stage that ran. None when the start could not be made. */
  readonly states: readonly State[];
  /** What the database said of the stage after those. */
  readonly failure: string | null;
  readonly unfilled: readonly Unfilled[];
}

export function play(
  session: Session,
  { db, options, earlier, base, texts }: Setting,
  stages: readonly (readonly Steps[])[],
): Promise<Played> {
  return withScratchDatabase(session, db, options, async (scratch) => {
    await migrateEarlier(session, scratch, earlier);
    const { differ } = await session.toolchain.ef(await scratch.contextDatabaseOf(db.context));
    let failure = differ ? await differ.run(base) : 'The design-time host does not run.';
    if (failure !== null || !differ) return { states: [], failure, unfilled: [] };
    const { unfilled } = texts ? await fillWithRows(scratch, { texts }) : { unfilled: [] };
    const look = async (): Promise<State> => ({
      schema: await readSchema(scratch, { withGrants: true }),
      contents: await readContents(scratch),
    });
    const states = [await look()];
    for (const stage of stages) {
      failure = await differ.run(stage);
      if (failure !== null) break;
      states.push(await look());
    }
    return { states, failure, unfilled };
  });
}
