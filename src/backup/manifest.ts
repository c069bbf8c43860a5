import * as z from '../base/zod.js';
import { PROVIDERS } from '../sql/providers.js';

export const MANIFEST_FILE = 'manifest.json';
export const MANIFEST_VERSION = 1;

/** No way out of the folder that it starts from. */
const innerPath = z.string().check(z.refine((path) => !/^([/\\]|[a-z]:)|(^|[/\\])\.\.([/\\]|$)/i.test(path)));

export const manifestSchema = z.object({
  formatVersion: z.literal(MANIFEST_VERSION),
  kind: z.enum(['database', 'migrations', 'script', 'files']),
  createdAt: z.string().check(z.refine((date) => !Number.isNaN(Date.parse(date)))),
  /** What was about to happen: `reset`, `rollback`, `restore`, ... */
  reason: z.string(),
  /** What it is a backup of, in words. Retention keeps the newest for each kind and subject. */
  subject: z.string(),
  database: z.optional(
    z.object({
      provider: z.enum(PROVIDERS),
      server: z.string(),
      name: z.string(),
      identity: z.string(),
      details: z.record(z.string(), z.string()),
      /** Whether it was restored as a trial when it was made. Older backups do not say. */
      proved: z.optional(z.boolean()),
    }),
  ),
  /** For migrations: the context that they belong to. */
  context: z.optional(z.object({ name: z.string(), project: innerPath })),
  /** `name` is the file in the backup's folder; `path` is where it came from, from the repository root. */
  files: z.array(
    z.object({ name: innerPath, path: z.optional(innerPath), bytes: z.number(), sha256: z.string() }),
  ),
});

export type Manifest = z.output<typeof manifestSchema>;

export type Backup = Manifest & { readonly id: string; readonly folder: string };
