// The commands.
export { conflicts } from './commands/conflicts.js';
export type { ConflictsResult, ContextConflicts } from './commands/conflicts.js';
export { deploy } from './commands/deploy.js';
export type { DeployResult } from './commands/deploy.js';
export type { ContextDeployment } from './deployment/deployment.js';
export type { DestructiveStep } from './deployment/dry-run.js';
export type { TenantDeployment } from './deployment/tenants.js';
export { status } from './commands/status.js';
export type { ContextStatus, StatusResult, UnknownMigration } from './commands/status.js';
export { seed } from './commands/seed.js';
export type { SeedResult } from './commands/seed.js';
export { reset } from './commands/reset.js';
export type { ResetResult } from './commands/reset.js';
export { script } from './commands/script.js';
export type { ContextScript, ScriptResult } from './commands/script.js';
export { backup } from './commands/backup.js';
export type { BackupResult, BackupSummary } from './commands/backup.js';
export { restore } from './commands/restore.js';
export type { RestoreResult } from './commands/restore.js';
export { lint } from './commands/lint.js';
export type { LintResult } from './commands/lint.js';
export type { AcceptedFinding, Finding } from './lint/run-rules.js';
export { migration } from './commands/migration.js';
export type { MigrationResult } from './commands/migration.js';
export type { CarriedStatement } from './rewrite/replacement.js';
export { suggestMigration } from './commands/suggest-migration.js';
export type { Suggestion } from './commands/suggest-migration.js';
export { rebaseSnapshot } from './commands/rebase-snapshot.js';
export type { ContextRebase, RebaseSnapshotResult } from './commands/rebase-snapshot.js';
export { verify } from './commands/verify.js';
export type { VerifyResult } from './commands/verify.js';
export type { Check } from './rehearsal/chain-checks.js';
export { squash } from './commands/squash.js';
export type { SquashResult } from './commands/squash.js';
export { recover } from './commands/recover.js';
export type { RecoverResult } from './commands/recover.js';
export { findContexts } from './commands/find-contexts.js';
export type { FoundContext } from './commands/find-contexts.js';
export { init } from './commands/init.js';
export type { InitResult } from './commands/init.js';
export { scan } from './commands/scan.js';
export type { ScanResult } from './commands/scan.js';
export type { Overlap } from './branches/grade.js';
export type { BranchReport, ContextSurvey } from './branches/scan-branches.js';
export type { Choice, Host } from './contract/host.js';
export type {
  BackupOptions,
  ConflictsOptions,
  DeployOptions,
  InitOptions,
  LintOptions,
  MigrationOptions,
  RebaseSnapshotOptions,
  RecoverOptions,
  ResetOptions,
  RestoreOptions,
  ScanOptions,
  ScriptOptions,
  SeedOptions,
  SelectionOptions,
  SquashOptions,
  StatusOptions,
  SuggestOptions,
  VerifyOptions,
} from './contract/options.js';
export type { ContextSummary } from './workspace/context.js';
export { EfcoreError } from './base/errors.js';
export type { ErrorCode } from './base/errors.js';

// Reading EF Core's files.
export { readMigration } from './model/migration/read-migration.js';
export type { ColumnDefinition, Migration, Operation } from './model/migration/operations.js';
export { readModel } from './model/snapshot/read-model.js';
export type { ReadModelOptions } from './model/snapshot/read-model.js';
export type {
  CheckConstraint,
  Column,
  Facets,
  ForeignKey,
  Index,
  Key,
  Model,
  SeedRow,
  Sequence,
  Table,
} from './model/model.js';
export type { TableName } from './sql/names.js';
export type { Provider } from './sql/providers.js';

// Analysis.
export type { Change, ChangeKind } from './analysis/changes.js';
export { compareModels } from './analysis/compare.js';
export type { Comparison } from './analysis/compare.js';
export { diffModels } from './analysis/diff.js';
export type { Level } from './analysis/level.js';
export { mergeSnapshots } from './analysis/merge/merge-snapshots.js';
export type { MergeOptions, SnapshotMerge } from './analysis/merge/merge-snapshots.js';
export { mergeOrder } from './analysis/merge-order.js';
export type { MergeCandidate } from './analysis/merge-order.js';
export type { Clash } from './analysis/overlaps.js';

// The Nx plugin, for an nx.json that lists `efcore` in place of `efcore/plugin`.
export { createDependencies, createNodes, createNodesV2 } from './plugin/index.js';
