/** What a squash leaves beside the migrations, so that databases from before it can still be brought up. */
import { unreadable } from '../base/errors.js';
import * as z from '../base/zod.js';
import { apart } from '../sql/batches.js';
import type { HistoryTable } from '../sql/history-table.js';
import { PROVIDERS } from '../sql/providers.js';
import { scriptOf, statementsOf } from '../sql/script.js';

export const RECORD_VERSION = 1;

const recordSchema = z.object({
  formatVersion: z.literal(RECORD_VERSION),
  context: z.string(),
  /** The new migration. It is the last of `replaced` when that id was kept. */
  id: z.string(),
  replaced: z.array(z.string()).check(z.minLength(1)),
  /** The migration before them. Absent when they were the first. */
  previous: z.optional(z.string()),
  history: z.object({
    provider: z.enum(PROVIDERS),
    schema: z.optional(z.string()),
    name: z.string(),
    idColumn: z.string(),
  }),
  /** The columns that have a default in databases from before the squash, and none in new ones. */
  leftDefaults: z.array(z.string()),
});

export type SquashRecord = z.output<typeof recordSchema>;

/** The context's class and the squash's number, from a name such as `ShopContext.squash-2.json`. */
export function recordInName(path: string): { context: string; number: number } | null {
  if (!/\.json$/i.test(path)) return null;
  const [, context, number] = /(?:^|\/)([^/]+)\.squash-(\d+)\.json$/i.exec(path) ?? [];
  return context === undefined ? null : { context, number: Number(number) };
}

/** The files of a context's records, oldest first. */
export function recordFilesOf<File extends { readonly path: string }>(
  files: readonly File[],
  context: string,
): File[] {
  const numberOf = ({ path }: File): number => recordInName(path)?.number ?? 0;
  return files
    .filter(({ path }) => recordInName(path)?.context === context)
    .sort((a, b) => numberOf(a) - numberOf(b));
}

export const sqlFileOf = (recordFile: string): string => recordFile.replace(/json$/i, 'sql');

/** `value` is the file's JSON. */
export function readRecord(value: unknown, file: string): SquashRecord {
  const result = recordSchema.safeParse(value);
  if (result.success) return result.data;
  const isNewer = Number((value as Partial<SquashRecord> | null | undefined)?.formatVersion) > RECORD_VERSION;
  throw isNewer
    ? unreadable(
        file,
        null,
        'this squash record was written by a newer efcore.',
        'Update the efcore package.',
      )
    : unreadable(file, null, 'this squash record is damaged.', 'Restore it from git.');
}

export function historyOf({ history }: SquashRecord): HistoryTable {
  return { ...history, schema: history.schema ?? null };
}

const MARK = '-- efcore migration: ';
const END = '-- efcore end';

export function writeSavedSql(
  migrations: ReadonlyMap<string, readonly string[]>,
  { history }: SquashRecord,
): string {
  const parts = [...migrations].map(
    ([id, statements]) => `${MARK}${id}\n${scriptOf(statements, history.provider)}`,
  );
  return `-- The migrations that a squash replaced. efcore runs those that a database lacks. Do not edit or run this file.\n\n${parts.join('')}${END}\n`;
}

/** The statements of each replaced migration. */
export function readSavedSql(
  text: string | null,
  { replaced, history }: SquashRecord,
  file: string,
): Map<string, string[]> {
  const [body = '', end] = (text ?? '').replace(/\r\n?/g, '\n').split(new RegExp(`^${END}$`, 'm'));
  const parts = body.split(new RegExp(`^${MARK}`, 'm')).slice(1);
  const migrations = new Map(
    parts.map((part) => [
      part.slice(0, part.indexOf('\n')).trim(),
      apart(statementsOf(part.slice(part.indexOf('\n')), history.provider), history.provider),
    ]),
  );
  if (end !== undefined && replaced.every((id) => migrations.has(id))) return migrations;
  throw unreadable(
    file,
    null,
    `the SQL that a squash saved is ${text === null ? 'missing' : 'cut short or damaged'}.`,
    'Restore the file from git.',
  );
}
