import { joinPath } from '../../base/paths.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { RECORD_VERSION, recordInName, sqlFileOf, writeSavedSql } from '../../model/squash-record.js';
import type { SquashRecord } from '../../model/squash-record.js';
import type { SplitScript } from '../../sql/script.js';
import type { DbContext } from '../../workspace/context.js';
import { recordsOnDisk } from '../../workspace/migrations.js';
import type { Rewrite } from '../rewrite.js';
import type { SquashPlan } from './plan.js';

/** The record of a squash, and the SQL of what it replaced. */
export function recordFiles(
  { session }: Rewrite,
  { context }: ContextDatabase,
  plan: SquashPlan,
  old: SplitScript,
): Map<string, Buffer> {
  const { provider, id, replaced, last } = plan;
  const { schema = null, name = '', idColumn = '' } = old.history ?? {};
  const record: SquashRecord = {
    formatVersion: RECORD_VERSION,
    context: context.qualifiedName,
    id,
    replaced: [...replaced],
    previous: last,
    history: { provider, schema: schema ?? undefined, name, idColumn },
    leftDefaults: [],
  };
  const saved = new Map([...old.migrations].filter(([other]) => replaced.includes(other)));
  return filesOfRecord(session.workspace.root, context, record, saved);
}

/** Under the context's next number. */
export function filesOfRecord(
  root: string,
  context: DbContext,
  record: SquashRecord,
  saved: ReadonlyMap<string, readonly string[]>,
): Map<string, Buffer> {
  const number = (recordInName(recordsOnDisk(root, context).at(-1) ?? '')?.number ?? 0) + 1;
  const path = joinPath(context.migrationsFolder, `${context.name}.squash-${number}.json`);
  return new Map([
    [path, Buffer.from(`${JSON.stringify(record, null, 2)}\n`)],
    [sqlFileOf(path), Buffer.from(writeSavedSql(saved, record))],
  ]);
}
