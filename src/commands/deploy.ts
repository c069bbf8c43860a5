import { isAbsolute, join } from 'node:path';
import { unique } from '../base/collections.js';
import { formatConnectionString, parseConnectionString } from '../base/connection-string.js';
import { EfcoreError } from '../base/errors.js';
import { plural } from '../base/text.js';
import { Ef } from '../dotnet/ef.js';
import type { ListedMigration } from '../dotnet/ef.js';
import { build, requireEfTool } from '../dotnet/tools.js';
import { environmentOf, resolveConnection } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { openWorkspace } from '../workspace/workspace.js';
import type { Workspace } from '../workspace/workspace.js';
import type { Host } from './host.js';
import type { DeployOptions } from './options.js';
import { pickContext, selectContexts } from './select-contexts.js';

export interface ContextDeployment extends ContextSummary {
  readonly connection: { readonly source: string };
  /** The ids that this run applied. Empty when nothing was pending. */
  readonly applied: readonly string[];
}

export interface DeployResult {
  readonly environment: string;
  readonly contexts: readonly ContextDeployment[];
  readonly warnings: readonly string[];
}

async function contextsToDeploy(
  workspace: Workspace,
  options: DeployOptions,
  host: Host,
): Promise<DbContext[]> {
  const contexts = selectContexts(workspace, options, host);
  const differ = (of: (context: DbContext) => unknown): boolean => unique(contexts.map(of)).length > 1;
  let why: string | undefined;
  if (unique(contexts.map(({ qualifiedName }) => qualifiedName)).length < contexts.length) {
    why = 'One context class has migrations in several projects, and only one set can be deployed.';
  } else if (options.context !== undefined && contexts.length > 1)
    why = `Several contexts are called ${options.context}.`;
  else if (
    options.connection !== undefined &&
    (differ(({ connectionStringName }) => connectionStringName) ||
      differ(({ startupProject }) => startupProject))
  ) {
    why = '--connection names one database, and these contexts use different ones.';
  }
  return why === undefined ? contexts : [await pickContext(workspace, contexts, why, host)];
}

/** A relative SQLite path starts in the app's folder, also when `dotnet ef` starts another project. */
function seenFromApp(
  connection: Connection,
  root: string,
  { provider, startupProject, designTimeProject }: DbContext,
): Connection {
  if (connection.value === null || provider !== 'Sqlite' || startupProject === designTimeProject)
    return connection;
  const parts = parseConnectionString(connection.value).map(({ key, value }) => {
    const isRelativeFile =
      /^(data ?source|filename)$/i.test(key) && !isAbsolute(value) && !/^(:memory:|file:|\|)/.test(value);
    return { key, value: isRelativeFile ? join(root, startupProject.folder, value) : value };
  });
  return { ...connection, value: formatConnectionString(parts) };
}

/** EF Core scripts only unbroken ranges, and a pending migration may be older than an applied one. */
function pendingRanges(migrations: readonly ListedMigration[]): { from: string; to: string }[] {
  const ranges: { from: string; to: string }[] = [];
  migrations.forEach(({ id, applied }, at) => {
    if (applied !== false) return;
    const from = migrations[at - 1]?.id ?? '0';
    const last = ranges.at(-1);
    if (last?.to === from) last.to = id;
    else ranges.push({ from, to: id });
  });
  return ranges;
}

/** Adds to EF Core's words which migrations went in before the failure. */
async function explainPartial(error: unknown, ef: Ef, pending: readonly string[]): Promise<unknown> {
  if (!(error instanceof EfcoreError) || error.code !== 'ef-failed') return error;
  const after = await ef.listMigrations().catch(() => []);
  if (after.length === 0 || after.some(({ applied }) => applied === null)) return error;
  const done = pending.filter((id) => after.some((migration) => migration.id === id && migration.applied));
  const left = pending.filter((id) => !done.includes(id));
  return new EfcoreError(
    'migration-failed',
    `${error.message}\nApplied: ${done.join(', ') || 'none'}\nStill pending: ${left.join(', ') || 'none'}`,
    'Fix the migration or the data that it stumbles on, then deploy again.',
  );
}

interface Reporting {
  readonly verbose: boolean;
  readonly log: (line: string) => void;
  readonly warn: (warning: string) => void;
}

/**
 * EF Core's own "Applying migration" lines are the app's logging, which its settings may silence.
 * So what gets applied is read from the history beforehand.
 */
async function applyPending(ef: Ef, name: string, { verbose, log, warn }: Reporting): Promise<string[]> {
  const migrations = await ef.listMigrations();
  if (migrations.some(({ applied }) => applied === null)) {
    // The list swallows the cause, and an update names it. Should the update get through, its log is all we have.
    const logged = await ef.update();
    warn(
      `${name}: the history could not be read before the update, so more may have been applied than is listed.`,
    );
    return logged;
  }
  const pending = migrations.filter(({ applied }) => !applied).map(({ id }) => id);
  if (pending.length === 0) return [];

  log(`${name}: applying ${plural(pending.length, 'migration')}`);
  for (const { from, to } of verbose ? pendingRanges(migrations) : [])
    log(ef.redact(await ef.script(from, to)));
  try {
    await ef.update();
  } catch (error) {
    throw await explainPartial(error, ef, pending);
  }
  return pending;
}

/** Applies the pending migrations of each selected context through `dotnet ef`, on one build for each app. */
export async function deploy(options: DeployOptions = {}, host: Host = {}): Promise<DeployResult> {
  const { log = () => undefined } = host;
  if (options.connection?.trim() === '') {
    throw new EfcoreError(
      'bad-option',
      '--connection is empty.',
      'Give a connection string, or leave the option out to use the settings files.',
    );
  }
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  const { root } = workspace;
  // The unreadable project may be the app, and without it another connection would be used.
  const problem = workspace.projects.find((project) => project.problem)?.problem;
  if (problem) throw problem;

  const environment = environmentOf(options.environment, process.env);
  const warnings = [...workspace.warnings];
  const plans = (await contextsToDeploy(workspace, options, host)).map((context) => {
    const found = resolveConnection({
      root,
      context,
      option: options.connection,
      environment,
      env: process.env,
    });
    return { context, connection: seenFromApp(found, root, context) };
  });
  const withMigrations = plans.filter(
    ({ context }) => context.snapshot !== null || workspace.listed.has(context) || plans.length === 1,
  );

  for (const project of unique(withMigrations.map(({ context }) => context.designTimeProject))) {
    await requireEfTool(root, project, log);
    log(`Building ${project.file ?? project.folder}`);
    await build(root, project);
  }

  const reporting: Reporting = {
    verbose: options.verbose ?? false,
    log,
    warn: (warning) => warnings.push(warning),
  };
  const contexts: ContextDeployment[] = [];
  for (const plan of plans) {
    const { context, connection } = plan;
    let applied: string[] = [];
    if (withMigrations.includes(plan)) {
      log(`${context.name}: connection from ${connection.source}`);
      if (connection.hides !== null) {
        reporting.warn(
          `${context.name}: the connection in ${connection.source} is used in place of the one in ${connection.hides}.`,
        );
      }
      applied = await applyPending(new Ef(root, context, connection, environment), context.name, reporting);
      // Said now as well, because a later context may fail and leave no result.
      if (applied.length > 0 && plan !== plans.at(-1)) log(`${context.name}: done`);
    }
    contexts.push({ ...summaryOf(context), connection: { source: connection.source }, applied });
  }
  return { environment, contexts, warnings };
}
