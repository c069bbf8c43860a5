/** The `preflight` of one database after another. */
import { CachedReader } from '../../branches/cached-reader.js';
import { withCheckouts } from '../../branches/git-history.js';
import { ContextLocator } from '../../branches/locate-context.js';
import { EfcoreError } from '../../base/errors.js';
import { resolveCommit } from '../../git/refs.js';
import { givenConnection } from '../../workspace/connection.js';
import { summaryOf } from '../../workspace/context.js';
import type { ContextSummary, DbContext } from '../../workspace/context.js';
import type { Tenant } from '../../workspace/tenants.js';
import type { Given } from '../ask-app.js';
import { connectionSummaryOf, describeDatabase } from '../context-database.js';
import type { ConnectionSummary } from '../context-database.js';
import { guardPlan } from '../hazards/guard-plan.js';
import type { Hazard } from '../hazards/hazard.js';
import { hasWork } from '../migrate.js';
import { Planner } from '../planner.js';
import type { Session } from '../session.js';
import { connectionOf, FATAL } from '../tenants.js';
import type { TenantDeployment } from '../tenants.js';
import type { PreflightFinding } from './finding.js';
import { Preflight } from './preflight.js';
import type { Running } from './preflight.js';

export interface ContextPreflight extends ContextSummary {
  readonly connection: ConnectionSummary;
  /** The ids that a deploy would apply, and with `to` roll back. */
  readonly pending: readonly string[];
  readonly revert: readonly string[];
  readonly findings: readonly PreflightFinding[];
  /** Whether `deploy` would stop before its first change: for a finding that `fails`, or for a hazard. */
  readonly stops: boolean;
}

export interface TenantPreflight extends Pick<TenantDeployment, 'name' | 'error'> {
  /** False where it could not be read, or a deploy would stop. */
  readonly ok: boolean;
  readonly contexts: readonly ContextPreflight[];
}

export interface Asked {
  readonly contexts: readonly DbContext[];
  readonly to: string | undefined;
  readonly running: ReadonlyMap<DbContext, Running>;
}

/** The snapshot of each context at a ref. */
export function modelsAt(
  { workspace, warnings }: Session,
  contexts: readonly DbContext[],
  ref: string,
): Promise<Map<DbContext, Running>> {
  return withCheckouts(workspace, async ({ checkouts, headers }) => {
    const commit = await resolveCommit(workspace.root, ref);
    if (commit === null)
      throw new EfcoreError(
        'missing-ref',
        `--running ${ref} is no branch, tag or commit in this clone.`,
        'Give the ref of the release that is live, and fetch it first if need be.',
      );
    const models = new Map<DbContext, Running>();
    const [here, reader] = [checkouts.worktree(workspace.root, ''), new CachedReader()];
    for (const context of contexts) {
      const others = workspace.contexts.filter((other) => other !== context);
      const { snapshot, label } = await new ContextLocator(context, others, here, headers).stateOf(
        checkouts.commit(commit, ref),
      );
      if (snapshot) models.set(context, { ref, model: await reader.modelOf(snapshot, label) });
      else
        warnings.add(
          `${context.name} has no snapshot at ${ref}, so nothing is known of what the code there needs of it.`,
        );
    }
    return models;
  });
}

function findingOfHazard({ outcome, message, ...hazard }: Hazard): PreflightFinding {
  return {
    ...hazard,
    fails: false,
    message: `${outcome === 'stops' ? 'A deploy stops, because it' : 'It'} ${message}`,
  };
}

export async function checkContexts(
  session: Session,
  { contexts, to, running }: Asked,
  given: Given,
): Promise<ContextPreflight[]> {
  const [planner, preflight] = [new Planner(session, { to }), new Preflight(session)];
  const checked: ContextPreflight[] = [];
  for (const context of contexts) {
    const planned = await planner.plan(context, given);
    const { db, state, apply, revert } = planned;
    const plan = hasWork(planned) ? await guardPlan(session, planned) : { ...planned, hazards: [] };
    const findings = hasWork(plan) ? await preflight.check(plan, running.get(context)) : [];
    if (state.exists === false)
      session.warnings.add(
        `${describeDatabase(db)} does not exist yet, so it has no rows to check. efcore verify tries the migrations on a new database.`,
      );
    checked.push({
      ...summaryOf(db.context),
      connection: connectionSummaryOf(db),
      pending: apply,
      revert,
      findings: [...findings, ...plan.hazards.map(findingOfHazard)],
      stops: findings.some(({ fails }) => fails) || plan.hazards.some(({ outcome }) => outcome === 'stops'),
    });
  }
  return checked;
}

/** Carries on past a tenant that cannot be read. */
export async function checkTenants(
  session: Session,
  asked: Asked,
  tenants: readonly Tenant[],
): Promise<TenantPreflight[]> {
  const checked: TenantPreflight[] = [];
  for (const tenant of tenants) {
    const { name } = tenant;
    session.log(`[${checked.length + 1}/${tenants.length}] ${name}`);
    try {
      const contexts = await checkContexts(
        session,
        asked,
        givenConnection(connectionOf(tenant), `tenant ${name}`),
      );
      checked.push({ name, ok: !contexts.some(({ stops }) => stops), contexts, error: null });
    } catch (error) {
      if (!(error instanceof EfcoreError) || FATAL.includes(error.code)) throw error;
      checked.push({
        name,
        ok: false,
        contexts: [],
        error: { code: error.code, message: error.message, hint: error.hint },
      });
    }
  }
  return checked;
}
