import { catchUpOf, formerIds } from '../../analysis/squash/catch-up.js';
import { joinPath } from '../../base/paths.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { sourceMigrations } from '../../deployment/migration-state.js';
import { scriptPath } from '../../deployment/script-files.js';
import { scriptFor, squashHolding } from '../../deployment/scripts.js';
import { squashesOf } from '../../deployment/squashes.js';
import { dialectOf } from '../../sql/providers.js';
import { scriptOf } from '../../sql/script.js';
import type { Rewrite } from '../rewrite.js';
import type { SquashPlan } from './plan.js';

/** One idempotent script. Where SQL has no conditions, one for each place that a database may start from. */
export async function writeScripts(
  rewrite: Rewrite,
  db: ContextDatabase,
  { id, provider, last }: SquashPlan,
): Promise<string[]> {
  const { session } = rewrite;
  const { context } = db;
  const all = (await sourceMigrations(session, context)).map((migration) => migration.id);
  const to = all.at(-1) ?? id;
  const idempotent = dialectOf(provider).guard !== null;
  const whole = await scriptFor(session, db, { all, from: '0', to, idempotent });
  const base = scriptPath(session.workspace, context, `squash-${id}`);
  const files = new Map([[idempotent ? `${base}.sql` : joinPath(base, 'new-database.sql'), whole]]);

  const squashes = idempotent ? [] : squashesOf(session, context);
  for (const squash of squashes.filter((candidate) => candidate.id === id)) {
    const rest = id === to ? '' : await scriptFor(session, db, { all, from: id, to, idempotent: false });
    for (const from of [last ?? [], formerIds(squash).filter((former) => former !== id)].flat()) {
      const statements =
        catchUpOf(squash, squashHolding([squash], from)?.history ?? new Set(), false)?.statements() ?? [];
      files.set(joinPath(base, `from-${from}.sql`), scriptOf(statements, provider) + rest);
    }
  }
  rewrite.write('Writing the script', new Map([...files].map(([path, sql]) => [path, Buffer.from(sql)])));
  return [...files.keys()];
}
