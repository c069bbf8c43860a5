import { uniqueBy } from '../base/collections.js';
import { plural } from '../base/text.js';
import type { DeployResult } from '../commands/deploy.js';
import type { ContextDeployment } from '../deployment/deployment.js';
import type { TenantDeployment } from '../deployment/tenants.js';
import { describeSource } from '../workspace/connection.js';
import type { Page } from './page.js';
import { writeForeseen } from './preflight.js';

function summarise(contexts: readonly ContextDeployment[]): string {
  const count = (of: (context: ContextDeployment) => readonly string[] | undefined): number =>
    contexts.flatMap((context) => of(context) ?? []).length;
  const counts = [
    ['rolled back', count(({ reverted }) => reverted)],
    ['applied', count(({ applied }) => applied)],
    [
      'caught up with',
      count(({ squashes, plan }) => (plan ? [] : squashes.flatMap(({ missing }) => missing))),
    ],
    ['would roll back', count(({ plan }) => plan?.revert)],
    ['would apply', count(({ plan }) => plan?.apply)],
  ] as const;
  const parts = counts
    .filter(([, number]) => number > 0)
    .map(([verb, number]) => `${verb} ${plural(number, 'migration')}`);
  return parts.join(', ') || 'nothing pending';
}

function writePlan(page: Page, { name, plan }: ContextDeployment): void {
  if (!plan || plan.sql === '') return;
  page.gap().verbatim(`-- ${name}\n${plan.sql}`).gap();
  page.text(
    plan.destructive.length > 0 ? `Destructive steps of ${name}:` : `${name} has no destructive steps.`,
  );
  for (const { migration, file, line, description } of plan.destructive) {
    page.text(`${migration} ${description}`, 2, 2);
    if (file !== null) page.verbatim(line === null ? file : `${file}:${line}`, 4);
  }
  page.gap();
}

function writeTenants(page: Page, tenants: readonly TenantDeployment[]): void {
  for (const context of uniqueBy(
    tenants.flatMap(({ contexts }) => contexts),
    ({ plan }) => plan?.sql,
  ))
    writePlan(page, context);
  for (const { name, contexts } of tenants)
    for (const context of contexts) writeForeseen(page, `${name}, ${context.name}`, context);
  const rows = tenants.map(({ name, tried, contexts, error }) => {
    if (error) return [name, 'FAILED', error.message.split('\n')[0] ?? ''];
    return tried ? [name, 'ok', summarise(contexts)] : [name, 'not tried', 'a canary failed'];
  });
  page.table([['Tenant', 'Result', 'Detail'], ...rows]).gap();
  const failed = tenants.filter(({ error }) => error).length;
  const untried = tenants.filter(({ tried }) => !tried).length;
  page.text(
    `${plural(tenants.length, 'tenant')}, ${failed} failed${untried > 0 ? `, ${untried} not tried` : ''}.${failed > 0 ? ' --json has each error in full. Run it again to do only what is left.' : ''}`,
  );
}

export function writeDeploy(
  page: Page,
  { contexts, tenants, environment, dryRun, warnings }: DeployResult,
): void {
  if (tenants) writeTenants(page, tenants);
  for (const context of contexts) {
    const { name, snapshot, applied, reverted, plan, backup, connection } = context;
    const ids = [...reverted, ...applied, ...(plan?.revert ?? []), ...(plan?.apply ?? [])];
    page.text(
      `${name}: ${summarise([context])}${ids.length > 0 ? '' : snapshot === null ? ', it has no migrations yet' : ', the database is up to date'}`,
      0,
      2,
    );
    for (const id of ids) page.verbatim(id, 2);
    for (const { id } of context.squashes)
      page.text(`history ${plan ? 'to be ' : ''}brought in line with the squash ${id}`, 2, 2);
    page.text(`connection: ${describeSource(connection)} (${environment})`, 2, 2);
    if (backup !== null) page.verbatim(`to undo: efcore restore --id ${backup}`, 2);
    writePlan(page, context);
    writeForeseen(page, name, context);
  }
  if (dryRun) page.gap().text('This was a dry run. Nothing was changed.');
  page.warnings(warnings);
}
