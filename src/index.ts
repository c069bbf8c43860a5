// The commands.
export { conflicts } from './commands/conflicts.js';
export { doctor } from './commands/doctor.js';
export { findContexts } from './commands/find-contexts.js';
export { init } from './commands/init.js';
export { restore } from './commands/restore.js';
export { scan } from './commands/scan.js';
export { status } from './commands/status.js';
export { suggestMigration } from './commands/suggest-migration.js';
export {
  backup,
  baseline,
  deploy,
  lint,
  migration,
  preflight,
  rebaseSnapshot,
  recover,
  reset,
  script,
  seed,
  squash,
  sync,
  verify,
} from './dispatch/with-recovery.js';

// Their options and errors.
export { EfcoreError } from './base/errors.js';
export type { ErrorCode } from './base/errors.js';
export type { Choice, Host } from './contract/host.js';
export type {
  BackupOptions,
  BaselineOptions,
  BuildOptions,
  ConflictsOptions,
  DeployOptions,
  DoctorOptions,
  InitOptions,
  LintOptions,
  MigrationOptions,
  PreflightOptions,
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
  SyncOptions,
  VerifyOptions,
} from './contract/options.js';

// Their results.
export type { BackupSummary } from './backup/summary.js';
export type { ContextBaseline } from './baseline/examine.js';
export type { SkippedData } from './baseline/skipped-data.js';
export type { ConflictsResult, ContextConflicts } from './branches/check-conflicts.js';
export type { Overlap } from './branches/grade.js';
export type { BranchReport, ContextSurvey } from './branches/scan-branches.js';
export type { BackupResult } from './commands/backup.js';
export type { BaselineResult } from './commands/baseline.js';
export type { DeployResult } from './commands/deploy.js';
export type { DoctorResult } from './commands/doctor.js';
export type { FoundContext } from './commands/find-contexts.js';
export type { PreflightResult } from './commands/preflight.js';
export type { RecoverResult } from './commands/recover.js';
export type { ResetResult } from './commands/reset.js';
export type { RestoreResult } from './commands/restore.js';
export type { ScanResult } from './commands/scan.js';
export type { ScriptResult } from './commands/script.js';
export type { SeedResult } from './commands/seed.js';
export type { StatusResult } from './commands/status.js';
export type { Suggestion } from './commands/suggest-migration.js';
export type { SyncResult } from './commands/sync.js';
export type { VerifyResult } from './commands/verify.js';
export type { ContextStatus, UnknownMigration } from './deployment/database-status.js';
export type { ContextDeployment } from './deployment/deployment.js';
export type { DestructiveStep } from './deployment/dry-run.js';
export type { Hazard } from './deployment/hazards/hazard.js';
export type { ContextPreflight, TenantPreflight } from './deployment/preflight/check-contexts.js';
export type { PreflightFinding } from './deployment/preflight/finding.js';
export type { TenantDeployment } from './deployment/tenants.js';
export type { ContextScript } from './deployment/write-script.js';
export type { LintResult } from './lint/lint-workspace.js';
export type { AcceptedFinding, Finding } from './lint/run-rules.js';
export type { Check } from './rehearsal/check.js';
export type { ContextRebase, RebaseSnapshotResult } from './rewrite/rebase/result.js';
export type { ContextMigration, MigrationResult } from './rewrite/recreate/result.js';
export type { HandEdit } from './rewrite/replace/account.js';
export type { CarriedStatement } from './rewrite/replacement.js';
export type { AccountEntry } from './analysis/squash/ledger.js';
export type { SquashResult } from './rewrite/squash/squash-migrations.js';
export type { Diagnosis } from './setup/doctor/diagnosis.js';
export type { ContextFacts, ExaminedContext } from './setup/doctor/examine-context.js';
export type { InitResult } from './setup/plan-init.js';
export type { Loss as SyncLoss } from './sync/losses.js';
export type { ContextSync } from './sync/result.js';
export type { Departure } from './sync/route.js';
export type { ContextSummary } from './workspace/context.js';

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
