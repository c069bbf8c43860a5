/** Whether the person who wrote a migration could have known of a column. */
import { sameName, sameTable } from '../../analysis/account/step.js';
import { formerIds, statementsIn } from '../../analysis/squash/catch-up.js';
import { codeFilesOf } from '../../model/migration/catalog.js';
import { readModel } from '../../model/snapshot/read-model.js';
import { mentions } from '../../sql/tokens.js';
import type { DbContext } from '../../workspace/context.js';
import { textReader } from '../../workspace/files.js';
import { sourceMigrations } from '../migration-state.js';
import type { Session } from '../session.js';
import { squashesOf } from '../squashes.js';
import { migrationInSource, orUnread } from './operations.js';
import type { Examined } from './operations.js';
import type { TrackedColumn, TrackedTable } from './todays-names.js';

/** Those that are neither in the model that it starts from, nor in any migration up to it. */
export async function unseenColumns(
  session: Session,
  context: DbContext,
  { id, down, squash, steps }: Examined,
  table: TrackedTable,
): Promise<TrackedColumn[]> {
  const read = textReader(session.workspace.root);
  const earlier = (await sourceMigrations(session, context)).filter(
    (other) => other.id <= id && other.id !== squash,
  );
  // Migrations in a package have no files to compare with.
  if (earlier.length === 0 && squash === undefined) return [];
  const designer = earlier.findLast((other) => down || other.id !== id)?.designer?.path;
  const model = designer === undefined ? null : await readModel(read(designer) ?? '').catch(orUnread);
  const mapped =
    model?.tables.find(({ schema, name }) => sameTable({ schema, table: name }, table))?.columns ?? [];
  const saved = squashesOf(session, context)
    .filter((record) => record.id === squash)
    .flatMap((record) =>
      formerIds(record).flatMap((former) => (former <= id ? statementsIn(record, former) : [])),
    );

  const unseen: TrackedColumn[] = [];
  for (const column of table.columns.filter(({ name }) => !mapped.some((one) => sameName(one.name, name)))) {
    const isIn = (text: string): boolean =>
      mentions(text, column.name) && [table.table, table.today.name].some((name) => mentions(text, name));
    let isSeen = [...saved, ...steps.map(({ sql }) => sql)].some(isIn);
    for (const other of earlier.filter((files) =>
      codeFilesOf(files).some(({ path }) => isIn(read(path) ?? '')),
    ))
      isSeen ||=
        (await migrationInSource(session, context, other.id))?.up.some(({ text }) => isIn(text)) ?? true;
    if (!isSeen) unseen.push(column);
  }
  return unseen;
}
