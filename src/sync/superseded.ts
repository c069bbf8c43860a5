/** Old history rows whose tables this branch's applied migrations have taken over, as after `baseline`. Their `Down()` would drop those. */
import { accountOf } from '../analysis/account/account.js';
import { sameName, sameTable } from '../analysis/account/step.js';
import type { Step } from '../analysis/account/step.js';
import type { LocatedDatabase } from '../deployment/context-database.js';
import { operationsById } from '../deployment/scripts.js';
import type { Session } from '../deployment/session.js';
import { designerModelOf } from '../rehearsal/expected/designer-model.js';
import type { Methods } from './reconcile.js';

/** Whether a step makes the table or the column of another. */
function makes(step: Step, { name, ...place }: Step): boolean {
  const { kind, operation } = step;
  if (!sameTable(step, place)) return false;
  if (operation.kind === 'CreateTable')
    return name === null || operation.columns.some((column) => sameName(column.name, name));
  return kind === 'add-column' && sameName(step.name, name);
}

/** Gives, for each such leaving migration, the applied one that has taken its place. */
export async function supersededOf(
  session: Session,
  { context, database: { provider } }: LocatedDatabase,
  leaving: readonly Methods[],
  applied: readonly string[],
): Promise<Map<string, string>> {
  const model = await designerModelOf(session, context, applied.at(-1) ?? '');
  const isMapped = (step: Step): boolean =>
    model?.tables.some(
      ({ schema, name, columns }) =>
        sameTable({ schema, table: name }, step) &&
        (step.name === null || columns.some((column) => sameName(column.name, step.name))),
    ) ?? applied.length > 0;
  const suspects = leaving.map(({ id, up }) => ({
    id,
    made: accountOf(up, provider).steps.filter(
      (step) => /^(create-table|add-column)$/.test(step.kind) && isMapped(step),
    ),
  }));
  const heirs = new Map<string, string>();
  if (suspects.every(({ made }) => made.length === 0)) return heirs;

  const ups = [...(await operationsById(session, context, /./, (id) => applied.includes(id)))];
  const own = ups.map(([id, up]) => ({ id, steps: accountOf(up, provider).steps }));
  for (const { id, made } of suspects) {
    const heir = own.findLast(({ steps }) => steps.some((step) => made.some((thing) => makes(step, thing))));
    // What came between an old migration and its heir is part of the heir too.
    const found = heir?.id ?? [...heirs.values()].find((other) => other > id);
    if (found !== undefined) heirs.set(id, found);
  }
  return heirs;
}
