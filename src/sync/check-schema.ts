/** Whether a database has come out as this branch's migrations would have made it. */
import type { Change } from '../analysis/changes.js';
import { spellSchema } from '../analysis/schema-match.js';
import { EfcoreError } from '../base/errors.js';
import type { ScratchOptions } from '../contract/options.js';
import type { ContextDatabase, LocatedDatabase } from '../deployment/context-database.js';
import type { Session } from '../deployment/session.js';
import { contextsInDatabase } from '../deployment/shared-database.js';
import { Comparison } from '../rehearsal/expected/comparison.js';
import { stagesOf, whereItStops } from '../rehearsal/expected/stages.js';
import { isSameContext } from '../workspace/context.js';

/** Gives the differences of each of `synced`, and under the first also what no migration makes. One that could not be checked is left out, with a warning. */
export async function checkSchema(
  session: Session,
  db: LocatedDatabase,
  synced: readonly ContextDatabase[],
  options: ScratchOptions,
): Promise<Map<ContextDatabase, readonly Change[]>> {
  const { name, provider } = db.database;
  const found = new Map<ContextDatabase, readonly Change[]>();
  const unchecked = (why: string): unknown =>
    session.warnings.add(`The schema of ${name} was not checked. ${why}`);
  try {
    session.log(`Checking the schema of ${name}`);
    const all = await stagesOf(session, db, await contextsInDatabase(session, db, synced), options);
    const comparison = new Comparison(session, all, spellSchema(await db.access.readSchema(), provider));
    for (const stages of all) {
      const each = synced.find(({ context }) => isSameContext(context, stages.db.context));
      const why = whereItStops(stages);
      if (why !== null) unchecked(why);
      else if (each) {
        const { differences } = await comparison.at(stages, stages.migrations.at(-1) ?? '');
        found.set(each, [...differences, ...(found.size === 0 ? comparison.extra : [])]);
      }
    }
  } catch (error) {
    // The database is in step with the branch by now, whatever keeps it from being checked.
    if (!(error instanceof EfcoreError) || error.code === 'cancelled') throw error;
    unchecked(`${error.message} ${error.hint}`);
  }
  if ([...found.values()].flat().length > 0)
    session.warnings.add(
      `The schema of ${name} differs from what this branch's migrations give. Put that right by hand, or start again with: efcore reset`,
    );
  return found;
}
