import { resolve } from 'node:path';
import pLimit from 'p-limit';
import { EfcoreError, unreadable } from '../base/errors.js';
import type { ErrorCode } from '../base/errors.js';
import { decode, plural } from '../base/text.js';
import type { DeployOptions } from '../contract/options.js';
import type { DbContext } from '../workspace/context.js';
import { readBytes } from '../workspace/files.js';
import { parseTenants, shardOf } from '../workspace/tenants.js';
import type { Tenant } from '../workspace/tenants.js';
import { withConnection } from './context-database.js';
import { Deployment } from './deployment.js';
import type { ContextDeployment } from './deployment.js';
import type { Plan } from './migrate.js';
import { positiveNumber } from './session.js';
import type { Session } from './session.js';

export interface TenantDeployment {
  readonly name: string;
  readonly ok: boolean;
  /** The contexts that were done, also when a later one failed. */
  readonly contexts: readonly ContextDeployment[];
  readonly error: { readonly code: ErrorCode; readonly message: string; readonly hint: string } | null;
}

/** These are no tenant's fault, and would be the same for every one. */
const FATAL: readonly ErrorCode[] = [
  'missing-sdk',
  'missing-design-package',
  'build-failed',
  'no-migration',
  'cancelled',
];

export function readTenants({ host }: Session, file: string, shard: string | undefined): Tenant[] {
  const bytes = readBytes(resolve(host.cwd ?? process.cwd(), file), file);
  if (!bytes)
    throw unreadable(
      file,
      null,
      'there is no such file.',
      'Give --tenants a JSON or CSV list of names and connection strings.',
    );
  const tenants = parseTenants(decode(bytes).text, file);
  return shard === undefined ? tenants : shardOf(tenants, shard);
}

function connectionOf({ name, connection, variable }: Tenant): string {
  const value = connection ?? process.env[variable ?? ''];
  if (value?.trim()) return value;
  throw new EfcoreError(
    'bad-connection',
    `The environment variable for tenant ${name} is not set.`,
    'Set the variable that the list names.',
  );
}

/** Deploys to every tenant, carrying on past those that fail. The history tables make a second run do only the rest. */
export async function deployToTenants(
  session: Session,
  options: DeployOptions,
  contexts: readonly DbContext[],
  tenants: readonly Tenant[],
): Promise<TenantDeployment[]> {
  const limit = pLimit(positiveNumber('--concurrency', options.concurrency, 4));
  const deployment = new Deployment(session, options, (line) => options.verbose && session.log(line));
  const runs = tenants.map((tenant) => ({
    tenant,
    plans: [] as Plan[],
    done: [] as ContextDeployment[],
    error: null as EfcoreError | null,
  }));

  const forEach = async (
    step: (run: (typeof runs)[number]) => Promise<void>,
    after?: (run: (typeof runs)[number]) => void,
  ): Promise<void> => {
    let fatal: { error: unknown } | undefined;
    const attempt = async (run: (typeof runs)[number]): Promise<void> => {
      if (fatal) return;
      try {
        if (!run.error) await step(run);
      } catch (error) {
        if (error instanceof EfcoreError && !FATAL.includes(error.code)) run.error = error;
        else fatal = { error };
      }
      after?.(run);
    };
    // All are waited for, so that no migration is still running when the locks are released.
    await Promise.all(runs.map((run) => limit(attempt, run)));
    if (fatal) throw fatal.error;
  };

  session.log(`Reading the history of ${plural(runs.length, 'tenant')}`);
  await forEach(async ({ tenant, plans }) => {
    const connection = { value: connectionOf(tenant), source: `tenant ${tenant.name}`, hides: null };
    for (const context of contexts)
      plans.push(await deployment.plan(withConnection(session, context, connection)));
  });
  await deployment.prepare(runs.flatMap(({ plans, error }) => (error ? [] : plans)));

  let finished = 0;
  await forEach(
    async ({ plans, done }) => {
      for (const plan of plans) done.push(await deployment.carryOut(plan));
    },
    ({ tenant, error }) =>
      session.log(`[${++finished}/${runs.length}] ${tenant.name}: ${error ? 'failed' : 'done'}`),
  );
  return runs.map(({ tenant: { name }, done, error }) => ({
    name,
    ok: error === null,
    contexts: done,
    error: error && { code: error.code, message: error.message, hint: error.hint },
  }));
}
