import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { DeployOptions } from '../contract/options.js';
import { contextsOfMigration } from '../deployment/contexts-of-migration.js';
import { Deployment } from '../deployment/deployment.js';
import type { ContextDeployment } from '../deployment/deployment.js';
import type { Plan } from '../deployment/migrate.js';
import { contextsToChange } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { checkTenantOptions, deployToTenants, readTenants } from '../deployment/tenants.js';
import type { TenantDeployment } from '../deployment/tenants.js';

export interface DeployResult {
  readonly environment: string;
  readonly dryRun: boolean;
  /** Empty when there are tenants, each of which has its own. */
  readonly contexts: readonly ContextDeployment[];
  /** Null without `tenants`. One that failed is reported here, and not thrown. */
  readonly tenants: readonly TenantDeployment[] | null;
  readonly warnings: readonly string[];
}

/** Brings each selected context's database to its newest migration, or to `to`. With nothing to do it does not build. */
export async function deploy(options: DeployOptions = {}, host: Host = {}): Promise<DeployResult> {
  const { tenants: file, connection, shard } = options;
  checkTenantOptions(options);
  if (file === undefined && options.canary !== undefined)
    throw new EfcoreError('bad-option', '--canary picks from a list of tenants.', 'Give --tenants too.');
  if (file !== undefined && options.resumeAt !== undefined)
    throw new EfcoreError(
      'bad-option',
      '--resume-at is about one database.',
      "Give that tenant's --connection in the place of --tenants.",
    );

  return withSession(options, host, async (session) => {
    const tenants = file === undefined ? null : readTenants(session, file, shard);
    const given = tenants ? 'Each tenant' : connection === undefined ? null : '--connection';
    const contexts = await contextsOfMigration(
      session,
      await contextsToChange(session, options, given),
      options.to,
    );
    const about = { environment: session.environment, dryRun: options.dryRun ?? false };
    if (tenants)
      return { ...about, contexts: [], tenants: await deployToTenants(session, options, contexts, tenants) };

    const deployment = new Deployment(session, options, session.log);
    const plans: Plan[] = [];
    for (const context of contexts) plans.push(await deployment.plan(context, connection));
    await deployment.prepare(plans);
    await deployment.examineAhead(plans);
    const done: ContextDeployment[] = [];
    for (const plan of plans) done.push(await deployment.carryOut(plan));
    return { ...about, contexts: done, tenants: null };
  });
}
