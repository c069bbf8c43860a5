/**
 * The commands that refuse to work on what a killed rewrite has left, as users call them: where the host can ask,
 * that rewrite is undone or finished first. Each loads its code when it is run.
 */
import type { BackupResult } from '../commands/backup.js';
import type { DeployResult } from '../commands/deploy.js';
import type { RecoverResult, RunAgain } from '../commands/recover.js';
import type { ResetResult } from '../commands/reset.js';
import type { ScriptResult } from '../commands/script.js';
import type { SeedResult } from '../commands/seed.js';
import type { VerifyResult } from '../commands/verify.js';
import type { Host } from '../contract/host.js';
import type {
  BackupOptions,
  DeployOptions,
  LintOptions,
  MigrationOptions,
  RebaseSnapshotOptions,
  RecoverOptions,
  ResetOptions,
  ScriptOptions,
  SeedOptions,
  SquashOptions,
  VerifyOptions,
} from '../contract/options.js';
import type { LintResult } from '../lint/lint-workspace.js';
import type { RebaseSnapshotResult } from '../rewrite/rebase/result.js';
import type { MigrationResult } from '../rewrite/recreate/result.js';
import type { SquashResult } from '../rewrite/squash/squash-migrations.js';
import { killedRewrite } from '../workspace/killed-rewrite.js';
import { locate } from '../workspace/location.js';

const runAgain: RunAgain = (command, options, host) =>
  ({ migration, 'rebase-snapshot': rebaseSnapshot, squash, lint })[command](options, host);

/** Undoes a rewrite that was killed. To finish it, it then runs that command again. */
export async function recover(options: RecoverOptions = {}, host: Host = {}): Promise<RecoverResult> {
  return (await import('../commands/recover.js')).recover(options, host, runAgain);
}

async function offerRecovery(host: Host): Promise<void> {
  if (host.choose && killedRewrite(locate(host.cwd ?? process.cwd()))) await recover({}, host);
}

/** Brings each selected context's database to its newest migration, or to `to`. */
export async function deploy(options: DeployOptions = {}, host: Host = {}): Promise<DeployResult> {
  await offerRecovery(host);
  return (await import('../commands/deploy.js')).deploy(options, host);
}

/** Seeds a database that is not Production. */
export async function seed(options: SeedOptions = {}, host: Host = {}): Promise<SeedResult> {
  await offerRecovery(host);
  return (await import('../commands/seed.js')).seed(options, host);
}

/** Backs up, drops and migrates a database that is not Production. */
export async function reset(options: ResetOptions = {}, host: Host = {}): Promise<ResetResult> {
  await offerRecovery(host);
  return (await import('../commands/reset.js')).reset(options, host);
}

/** Writes a SQL script or an EF bundle for each selected context. */
export async function script(options: ScriptOptions = {}, host: Host = {}): Promise<ScriptResult> {
  await offerRecovery(host);
  return (await import('../commands/script.js')).script(options, host);
}

/** Backs up the database of each selected context, or with `migrations` its files. */
export async function backup(options: BackupOptions = {}, host: Host = {}): Promise<BackupResult> {
  await offerRecovery(host);
  return (await import('../commands/backup.js')).backup(options, host);
}

/** Adds, recreates or removes the branch's migration for one context. */
export async function migration(options: MigrationOptions = {}, host: Host = {}): Promise<MigrationResult> {
  await offerRecovery(host);
  return (await import('../commands/migration.js')).migration(options, host);
}

/** Takes the current branch from blocked to mergeable. */
export async function rebaseSnapshot(
  options: RebaseSnapshotOptions = {},
  host: Host = {},
): Promise<RebaseSnapshotResult> {
  await offerRecovery(host);
  return (await import('../commands/rebase-snapshot.js')).rebaseSnapshot(options, host);
}

/** Tries the migrations on a throw-away database, or with `drift` compares the real one with them. */
export async function verify(options: VerifyOptions = {}, host: Host = {}): Promise<VerifyResult> {
  await offerRecovery(host);
  return (await import('../commands/verify.js')).verify(options, host);
}

/** Replaces a context's migrations with one that is proved to make the same database. */
export async function squash(options: SquashOptions = {}, host: Host = {}): Promise<SquashResult> {
  await offerRecovery(host);
  return (await import('../commands/squash.js')).squash(options, host);
}

/** Checks the branch's own migrations, or all of them. It changes files only under `fix`. */
export async function lint(options: LintOptions = {}, host: Host = {}): Promise<LintResult> {
  if (options.fix) await offerRecovery(host);
  return (await import('../commands/lint.js')).lint(options, host);
}
