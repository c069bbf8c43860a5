import * as z from '../base/zod.js';
import { PROVIDERS } from '../sql/providers.js';

const text = z.string().check(z.minLength(1));
const textOr = (value: string): z.ZodMiniDefault<typeof text> => z._default(text, value);
const flag = (value = true): z.ZodMiniDefault<z.ZodMiniBoolean<boolean>> => z._default(z.boolean(), value);
const amount = (value: number): z.ZodMiniDefault<z.ZodMiniNumber<number>> =>
  z._default(z.number().check(z.gte(0)), value);

/** The servers count milliseconds in 32 bits. */
export const MOST_SECONDS = 1_000_000;
const seconds = z.number().check(z.gte(0), z.lte(MOST_SECONDS));

const RULE_LEVELS = ['off', 'NONE', 'LOW', 'MEDIUM', 'HIGH', 'CRITICAL'] as const;

const database = z.object({
  configFile: z.optional(text),
  connectionStringName: z.optional(text),
  connectionKey: z.optional(text),
  provider: z.optional(z.enum(PROVIDERS)),
  historyTable: z.optional(text),
});

const context = z.object({
  name: text,
  type: z.optional(text),
  schema: z.optional(text),
  projectPath: z.optional(text),
  migrationsFolder: z.optional(text),
  startupProject: z.optional(text),
  framework: z.optional(text),
  configuration: z.optional(text),
  args: z.optional(z.array(z.string())),
  env: z.optional(z.record(z.string(), z.string())),
  database: z.optional(database),
});

/** The format of the `efcore` key. A file with no `version` is version 1. */
export const CONFIG_VERSION = 1;

export const configSchema = z.object({
  version: z.optional(z.literal(CONFIG_VERSION)),
  enabled: flag(),
  autoDetect: flag(),
  defaultContext: z.optional(text),
  contexts: z._default(z.array(context), []),
  database: z.prefault(database, {}),
  branches: z.prefault(
    z.object({
      develop: z.optional(text),
      main: z.optional(text),
      feature: textOr('feature/'),
      hotfix: textOr('hotfix/'),
      release: textOr('release/'),
    }),
    {},
  ),
  naming: z.prefault(
    z.object({
      pattern: textOr('{context}_v{version}_{sequence}_{Description}'),
      useMcp: flag(false),
      mcpTool: z.optional(text),
    }),
    {},
  ),
  crossBranch: z.prefault(
    z.object({
      enabled: flag(),
      scanOnMigrationCreate: flag(),
      blockOnConflict: flag(),
      blockOnPeers: flag(),
      cacheExpiry: amount(300),
      activeDays: amount(30),
    }),
    {},
  ),
  validation: z.prefault(
    z.object({
      validateBeforeCommit: flag(),
      validateBeforeMerge: flag(),
      checkModelSnapshotConflicts: flag(),
      crossBranchValidation: flag(),
      requireBuildSuccess: flag(),
      warnOnPendingMigrations: flag(),
    }),
    {},
  ),
  backup: z.prefault(
    z.object({
      enabled: flag(),
      beforeRebase: flag(),
      beforeSquash: flag(),
      beforeMerge: flag(),
      retentionDays: amount(7),
      location: textOr('.claude/gitflow/backup/migrations'),
    }),
    {},
  ),
  deploy: z.prefault(
    z.object({
      commandTimeout: z.optional(seconds),
      lockTimeout: z._default(seconds, 3),
      retries: z._default(seconds.check(z.multipleOf(1)), 10),
    }),
    {},
  ),
  rules: z.prefault(
    z.object({
      oneMigrationPerFeature: flag(),
      recreateOnChange: flag(),
      requireDescription: flag(),
      validateNaming: flag(),
    }),
    {},
  ),
  lint: z.prefault(z.object({ rules: z._default(z.record(z.string(), z.enum(RULE_LEVELS)), {}) }), {}),
  scripts: z.prefault(
    z.object({ generateOnRelease: flag(), idempotent: flag(), outputPath: textOr('./scripts/migrations') }),
    {},
  ),
});

export type Config = z.output<typeof configSchema>;
export type ContextConfig = z.output<typeof context>;
