import type { Host } from '../contract/host.js';
import type { PreflightOptions } from '../contract/options.js';
import { contextsOfMigration } from '../deployment/contexts-of-migration.js';
import { checkContexts, checkTenants, modelsAt } from '../deployment/preflight/check-contexts.js';
import type { Asked, ContextPreflight, TenantPreflight } from '../deployment/preflight/check-contexts.js';
import { contextsToChange } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { checkTenantOptions, readTenants } from '../deployment/tenants.js';

export interface PreflightResult {
  readonly environment: string;
  /** Empty when there are tenants, each of which has its own. */
  readonly contexts: readonly ContextPreflight[];
  /** Null without `tenants`. One that cannot be read is reported here, and not thrown. */
  readonly tenants: readonly TenantPreflight[] | null;
  readonly warnings: readonly string[];
}

/** Counts the rows that each pending migration would fail on, lose, change or lock. It changes nothing. */
export async function preflight(options: PreflightOptions = {}, host: Host = {}): Promise<PreflightResult> {
  const { tenants: file, connection, shard, to, running } = options;
  checkTenantOptions(options);
  return withSession(options, host, async (session) => {
    const tenants = file === undefined ? null : readTenants(session, file, shard);
    const given = tenants ? 'Each tenant' : connection === undefined ? null : '--connection';
    const contexts = await contextsOfMigration(session, await contextsToChange(session, options, given), to);
    const asked: Asked = {
      contexts,
      to,
      running: running === undefined ? new Map() : await modelsAt(session, contexts, running),
    };
    return {
      environment: session.environment,
      contexts: tenants ? [] : await checkContexts(session, asked, connection),
      tenants: tenants && (await checkTenants(session, asked, tenants)),
    };
  });
}
