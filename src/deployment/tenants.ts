import { resolve } from 'node:path';
import { EfcoreError, unreadable } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import { decode, plural } from '../base/text.js';
import type { DeployOptions } from '../contract/options.js';
import { dialectOf } from '../sql/providers.js';
import { givenConnection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { readBytes } from '../workspace/files.js';
import { parseTenants, shardOf } from '../workspace/tenants.js';
import type { Tenant } from '../workspace/tenants.js';
import { Deployment } from './deployment.js';
import type { ContextDeployment } from './deployment.js';
import { hasWork } from './plan.js';
import type { Plan } from './plan.js';
import { positiveNumber } from './session.js';
import type { Session } from './session.js';

export interface TenantDeployment {
  readonly name: string;
  readonly ok: boolean;
  /** False for one that was left alone because a canary failed. It is then not `ok`, and has no `error`. */
  readonly tried: boolean;
  /** The contexts that were done, also when a later one failed. */
  readonly contexts: readonly ContextDeployment[];
  readonly error: { readonly code: ErrorCode; readonly message: string; readonly hint: string } | null;
}

/** These are no tenant's fault, and would be the same for every one. */
export const FATAL: readonly ErrorCode[] = [
  'missing-sdk',
  'missing-design-package',
  'build-failed',
  'wrong-provider',
  'bad-option',
  'no-migration',
  'cancelled',
];

export function checkTenantOptions({
  tenants: file,
  connection,
  shard,
}: Pick<DeployOptions, 'tenants' | 'connection' | 'shard'>): void {
  if (file !== undefined && connection !== undefined) {
    throw new EfcoreError(
      'bad-option',
      '--tenants and --connection both say where to deploy.',
      'Give one of them.',
    );
  }
  if (file === undefined && shard !== undefined)
    throw new EfcoreError('bad-option', '--shard splits a list of tenants.', 'Give --tenants too.');
}

export function readTenants({ host, warnings }: Session, file: string, shard: string | undefined): Tenant[] {
  const bytes = readBytes(resolve(host.cwd ?? process.cwd(), file), file);
  if (!bytes)
    throw unreadable(
      file,
      null,
      'there is no such file.',
      'Give --tenants a JSON or CSV list of names and connection strings.',
    );
  const tenants = parseTenants(decode(bytes).text, file, (warning) => warnings.add(warning));
  const share = shard === undefined ? tenants : shardOf(tenants, shard);
  if (share.length === 0)
    warnings.add(
      `Shard ${shard ?? ''} is empty, since ${file} lists only ${plural(tenants.length, 'tenant')}.`,
    );
  return share;
}

export function connectionOf({ name, connection, variable }: Tenant): string {
  const value = connection ?? process.env[variable ?? ''];
  if (value?.trim()) return value;
  throw new EfcoreError(
    'bad-connection',
    `The environment variable for tenant ${name} is not set.`,
    'Set the variable that the list names.',
  );
}

interface Run {
  readonly tenant: Tenant;
  readonly plans: Plan[];
  readonly done: ContextDeployment[];
  error: EfcoreError | null;
  tried: boolean;
}

/**
 * Gives each run to `step`, in lanes. A lane has an app process of its own and takes one tenant at a time, so that
 * the app never sees two tenants' settings at once.
 */
async function inLanes(
  lanes: readonly Deployment[],
  runs: readonly Run[],
  step: (run: Run, lane: Deployment) => Promise<void>,
  after?: (run: Run) => void,
): Promise<void> {
  const waiting = runs.values();
  let fatal: { error: unknown } | undefined;
  const work = async (lane: Deployment): Promise<void> => {
    for (let run = waiting.next().value; run && !fatal; run = waiting.next().value) {
      try {
        if (!run.error) await step(run, lane);
      } catch (error) {
        if (error instanceof EfcoreError && !FATAL.includes(error.code)) run.error = error;
        else fatal = { error };
      }
      after?.(run);
    }
  };
  // All are waited for, so that no migration is still running when the locks are released.
  await Promise.all(lanes.map(work));
  if (fatal) throw fatal.error;
}

/** Deploys to every tenant, carrying on past those that fail. The history tables make a second run do only the rest. */
export async function deployToTenants(
  session: Session,
  options: DeployOptions,
  contexts: readonly DbContext[],
  tenants: readonly Tenant[],
): Promise<TenantDeployment[]> {
  // Work on a file waits for no server, so more lanes would only take more memory.
  const usual = contexts.every(({ provider }) => dialectOf(provider).isFile) ? 2 : 4;
  const count = Math.min(positiveNumber('--concurrency', options.concurrency, usual), tenants.length);
  const log = options.verbose ? session.log : (): void => undefined;
  const first = new Deployment(session, options, log);
  const others = Array.from(
    { length: count - 1 },
    () => new Deployment({ ...session, toolchain: session.toolchain.lane() }, options, log),
  );
  const runs = tenants.map((tenant): Run => ({ tenant, plans: [], done: [], error: null, tried: false }));
  const canaries = options.canary === undefined ? runs.length : positiveNumber('--canary', options.canary, 1);

  const plan = async ({ tenant, plans }: Run, lane: Deployment): Promise<void> => {
    const connection = givenConnection(connectionOf(tenant), `tenant ${tenant.name}`);
    for (const context of contexts) plans.push(await lane.plan(context, connection));
    for (const { db } of plans.filter(
      (planned) => planned.db.knownFrom !== 'guess' && !planned.db.reachesApp,
    )) {
      session.warnings.add(
        `${db.context.name} reads its connection from no setting that efcore can set, so every tenant gets the model and the history table of the app's own database.`,
      );
    }
  };
  // A rollback is confirmed once, for them all. Otherwise a tenant is deployed while the app still has it open.
  const mayRollBack = options.to !== undefined;
  session.log(`${mayRollBack ? 'Reading the history of' : 'Deploying to'} ${plural(runs.length, 'tenant')}`);
  const lanes = [first, ...others];
  if (mayRollBack) {
    await inLanes(lanes, runs, plan);
    await first.prepare(runs.flatMap(({ plans, error }) => (error ? [] : plans)));
  }
  let finished = 0;
  const deployTo = (some: readonly Run[]): Promise<void> =>
    inLanes(
      lanes,
      some,
      async (run, lane) => {
        if (!mayRollBack) {
          await plan(run, lane);
          await lane.prepare(run.plans);
        }
        await lane.examineAhead(run.plans);
        const notice = (line: string): void => session.log(`${run.tenant.name}: ${line.trim()}`);
        for (const planned of run.plans) run.done.push(await lane.carryOut(planned, notice));
      },
      (run) => {
        run.tried = true;
        session.log(`[${++finished}/${runs.length}] ${run.tenant.name}: ${run.error ? 'failed' : 'done'}`);
      },
    );
  // A tenant with nothing to do proves nothing, so the next one takes its place. A failure counts.
  const proves = ({ plans, error }: Run): boolean => error !== null || plans.some(hasWork);
  let next = 0;
  const hasFailed = (): boolean => runs.slice(0, next).some(({ error }) => error);
  for (let wanted = canaries; wanted > 0 && next < runs.length && !hasFailed();) {
    const some = runs.slice(next, (next += wanted));
    await deployTo(some);
    wanted -= some.filter(proves).length;
  }
  if (!hasFailed()) await deployTo(runs.slice(next));
  return runs.map(({ tenant: { name }, done, error, tried }) => ({
    name,
    ok: tried && error === null,
    tried: tried || error !== null,
    contexts: done,
    error: error && { code: error.code, message: error.message, hint: error.hint },
  }));
}
