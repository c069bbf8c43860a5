/**
 * The commands that refuse to work on what a killed rewrite has left, as users call them: where the host can ask,
 * that rewrite is undone or finished first. Each loads its code when it is run.
 */
import { EfcoreError } from '../base/errors.js';
import type { BackupResult } from '../commands/backup.js';
import type { BaselineResult } from '../commands/baseline.js';
import type { DeployResult } from '../commands/deploy.js';
import type { PreflightResult } from '../commands/preflight.js';
import type { RecoverResult, RunAgain } from '../commands/recover.js';
import type { ResetResult } from '../commands/reset.js';
import type { ScriptResult } from '../commands/script.js';
import type { SeedResult } from '../commands/seed.js';
import type { SyncResult } from '../commands/sync.js';
import type { VerifyResult } from '../commands/verify.js';
import type { Host } from '../contract/host.js';
import type {
  BackupOptions,
  BaselineOptions,
  DeployOptions,
  LintOptions,
  MigrationOptions,
  PreflightOptions,
  RebaseSnapshotOptions,
  RecoverOptions,
  ResetOptions,
  ScriptOptions,
  SeedOptions,
  SquashOptions,
  SyncOptions,
  VerifyOptions,
} from '../contract/options.js';
import type { LintResult } from '../lint/lint-workspace.js';
import type { RebaseSnapshotResult } from '../rewrite/rebase/result.js';
import type { MigrationResult } from '../rewrite/recreate/result.js';
import type { SquashResult } from '../rewrite/squash/squash-migrations.js';
import { killedRewrite } from '../workspace/killed-rewrite.js';
import { locate } from '../workspace/location.js';

type Command = (options: object, host: Host) => ReturnType<RunAgain>;

const runAgain: RunAgain = (name, options, host) => {
  const commands: Partial<Record<typeof name, Command>> = {
    migration,
    'rebase-snapshot': rebaseSnapshot,
    squash,
    lint,
    deploy: deployToAll,
    reset,
    restore: async (...args) => (await import('../commands/restore.js')).restore(...args),
    seed,
    baseline,
    sync,
  };
  const command = commands[name];
  if (!command) throw new Error(`${name} is not in the table of commands that recover can finish.`);
  return command(options, host);
};

/** `deploy` reports a tenant that failed, and does not throw. */
async function deployToAll(options: DeployOptions, host: Host): Promise<DeployResult> {
  const result = await deploy(options, host);
  const failed = (result.tenants ?? []).flatMap(({ name, error }) =>
    error ? `${name}: ${error.message}` : [],
  );
  if (failed.length === 0) return result;
  throw new EfcoreError('tenants-failed', failed.join('\n'), 'Put right what they name, then deploy again.');
}

/** Undoes a command that was killed, has it run to its end, or leaves its database as it is. */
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

/** Writes the history of an existing database, if its schema is what the migrations give. */
export async function baseline(options: BaselineOptions = {}, host: Host = {}): Promise<BaselineResult> {
  await offerRecovery(host);
  return (await import('../commands/baseline.js')).baseline(options, host);
}

/** Brings a database that is not Production to this branch, and keeps every row that it can. */
export async function sync(options: SyncOptions = {}, host: Host = {}): Promise<SyncResult> {
  await offerRecovery(host);
  return (await import('../commands/sync.js')).sync(options, host);
}

/** Counts the rows that each pending migration would fail on, lose, change or lock. It changes nothing. */
export async function preflight(options: PreflightOptions = {}, host: Host = {}): Promise<PreflightResult> {
  await offerRecovery(host);
  return (await import('../commands/preflight.js')).preflight(options, host);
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
