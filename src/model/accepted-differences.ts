/** The file in which `verify --accept` keeps the differences that a team knows of. */
import { uniqueBy } from '../base/collections.js';
import { unreadable } from '../base/errors.js';
import { compareText } from '../base/text.js';
import * as z from '../base/zod.js';

const VERSION = 1;

const entrySchema = z.object({
  check: z.string(),
  kind: z.string(),
  schema: z.optional(z.string()),
  table: z.optional(z.string()),
  name: z.optional(z.string()),
  /** What should be there, and what is. */
  before: z.optional(z.string()),
  after: z.optional(z.string()),
  /** A person's note, which stays as long as the difference does. */
  reason: z.optional(z.string()),
});

const fileSchema = z.object({ formatVersion: z.literal(VERSION), differences: z.array(entrySchema) });

export type AcceptedDifference = z.output<typeof entrySchema>;

/** The definitions are part of it, so an object that comes to differ in another way is a new difference. */
export function keyOfAccepted({
  check,
  schema,
  table,
  name,
  kind,
  before,
  after,
}: AcceptedDifference): string {
  return [check, schema, table, name, kind, before, after].join('\0');
}

/** `value` is the file's JSON. */
export function readAccepted(value: unknown, file: string): AcceptedDifference[] {
  const result = fileSchema.safeParse(value);
  if (result.success) return result.data.differences;
  if (Number((value as { formatVersion?: unknown } | null | undefined)?.formatVersion) > VERSION)
    throw unreadable(file, null, 'it was written by a newer efcore.', 'Update the efcore package.');
  const place = result.error.issues[0]?.path.join('.') ?? '';
  throw unreadable(
    file,
    null,
    `this list of accepted differences is damaged${place === '' ? '' : ` at ${place}`}.`,
    'Restore it from git, or delete it and run: efcore verify --accept',
  );
}

/** In a fixed order and with a field to a line, so that a change to the file shows as just that in a review. */
export function writeAccepted(entries: readonly AcceptedDifference[]): string {
  const differences = uniqueBy(entries, keyOfAccepted).sort((a, b) =>
    compareText(keyOfAccepted(a), keyOfAccepted(b)),
  );
  const fields = ['formatVersion', 'differences', ...Object.keys(entrySchema.shape)];
  return `${JSON.stringify({ formatVersion: VERSION, differences }, fields, 2)}\n`;
}
