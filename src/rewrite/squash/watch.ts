import { diffDumps } from '../../analysis/squash/dump-diff.js';
import type { OldStatement } from '../../analysis/squash/old-statements.js';
import { mayVary, sameRows } from '../../analysis/squash/varying.js';
import type { Contents, Effect } from '../../analysis/squash/varying.js';
import type { DumpEntry } from '../../model/dump.js';
import { dialectOf } from '../../sql/providers.js';
import { COMMIT } from '../../sql/script.js';
import { isRefusedSql } from './trials.js';
import type { Script, Trial } from './trials.js';

function mayWriteRows({ place, nature, reach, steps }: OldStatement, isLive: boolean): boolean {
  if (/^(rows|block|code)$/.test(nature)) return place !== null || isLive;
  // A new column's default fills the rows that are there.
  return (isLive || mayVary(reach)) && steps.some(({ kind }) => kind.endsWith('-column'));
}

/**
 * Runs the old migrations, and looks at the database before and after each statement whose text does not tell enough.
 * That takes a commit, so this gives null for migrations that need their transactions whole.
 */
export async function watch(
  trial: Trial,
  script: Script,
  statements: readonly OldStatement[],
  live: ReadonlySet<string>,
): Promise<{ effects: Map<OldStatement, Effect>; contents: Contents } | null> {
  const { driver, provider } = trial.scratch;
  const { withConnection } = driver;
  if (!withConnection) return null;
  const effects = new Map<OldStatement, Effect>();
  const dump = async (): Promise<readonly DumpEntry[]> => (await trial.dump()).entries;
  const rows = async (): Promise<Contents['rows']> => (await trial.rows()).rows;
  // What was last seen, while no statement has run since.
  let seen: { dump?: readonly DumpEntry[]; rows?: Contents['rows'] } = {};

  try {
    for (const [id, batches] of script) {
      const own = statements.filter(({ migration }) => migration === id);
      const safe = await trial.harmless(batches);
      await withConnection(async (run) => {
        for (const sql of safe) {
          const statement = own.find((candidate) => candidate.sql === sql);
          if (statement) own.splice(0, own.indexOf(statement) + 1);
          const inDump = statement?.nature === 'definition' && statement.place !== null;
          const inRows = statement !== undefined && mayWriteRows(statement, live.has(id));
          if (!statement || (!inDump && !inRows)) {
            await run(sql);
            if (statement) seen = {};
            continue;
          }
          if (statement.inTransaction) await run(COMMIT);
          const before = inDump
            ? { dump: seen.dump ?? (await dump()) }
            : { rows: seen.rows ?? (await rows()) };
          await run(sql);
          seen = inDump ? { dump: await dump() } : { rows: await rows() };
          const tables = [...(seen.rows ?? [])].filter(([key, now]) => !sameRows(before.rows?.get(key), now));
          effects.set(statement, {
            entries: diffDumps(before.dump ?? [], seen.dump ?? [], new Set()).map(({ what }) => what),
            tables: tables.map(([key]) => key),
          });
          if (statement.inTransaction) await run(dialectOf(provider).beginTransaction);
        }
      });
    }
  } catch (error) {
    if (isRefusedSql(error)) return null;
    throw error;
  }
  return { effects, contents: await trial.contents() };
}
