import { outermost } from '../analysis/squash/catch-up.js';
import type { Squash } from '../analysis/squash/catch-up.js';
import { readRecord, readSavedSql, sqlFileOf } from '../model/squash-record.js';
import type { DbContext } from '../workspace/context.js';
import { textReader } from '../workspace/files.js';
import { parseJson } from '../workspace/json.js';
import { recordsOnDisk } from '../workspace/migrations.js';
import type { Session } from './session.js';

/** A context's squashes as they are on disk. Their SQL is read when it is needed. */
export function squashesOf(
  { workspace: { root } }: Pick<Session, 'workspace'>,
  context: DbContext,
): Squash[] {
  const read = textReader(root);
  return outermost(
    recordsOnDisk(root, context).map((path) => {
      const record = readRecord(parseJson(read(path) ?? '', path), path);
      let saved: Map<string, string[]> | undefined;
      return {
        ...record,
        statementsOf: (id) =>
          (saved ??= readSavedSql(read(sqlFileOf(path)), record, sqlFileOf(path))).get(id) ?? [],
      };
    }),
  );
}

const leftDefaultsOf = ({ leftDefaults, inner }: Squash): string[] => [
  ...leftDefaults,
  ...inner.flatMap(leftDefaultsOf),
];

/** The columns that have a default in databases from before a squash, and none in new ones. */
export const leftDefaultsIn = (session: Pick<Session, 'workspace'>, context: DbContext): string[] =>
  squashesOf(session, context).flatMap(leftDefaultsOf);
