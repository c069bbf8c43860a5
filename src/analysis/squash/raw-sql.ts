/** The raw SQL of the migrations that a squash replaces, as far as its text tells. */
import type { Operation } from '../../model/migration/operations.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf, accountOfSql, isOfModel } from '../account/account.js';
import { changesRows, isOutOfSight, sameName } from '../account/step.js';
import type { GivenOperation, Step } from '../account/step.js';

export const rawSqlIn = (operations: readonly Operation[]): string[] =>
  operations.flatMap((operation) =>
    operation.kind === 'Sql' && operation.sql !== null ? [operation.sql] : [],
  );

function understoodIn(sql: string, provider: Provider): Step<GivenOperation>[] {
  return accountOfSql([sql], provider).steps.filter(({ kind }) => kind !== 'none' && kind !== 'unknown');
}

/** Whether SQL only changes rows that are already there, and so has nothing to do in a new database. */
export function isRepair(sql: string, provider: Provider): boolean {
  const steps = understoodIn(sql, provider);
  return (
    steps.length > 0 &&
    steps.every((step) => changesRows(step) && (step.kind !== 'insert' || step.reads.length > 0))
  );
}

/** Whether raw SQL, or code that we cannot read, may have made or changed something of this name. */
export function isByRawSql(
  operations: readonly GivenOperation[],
  provider: Provider | null,
): (name: string) => boolean {
  const { steps } = accountOf(operations, provider);
  if (steps.some(isOutOfSight)) return () => true;
  const acts = steps.filter((step) => !isOfModel(step.operation) && !changesRows(step));
  return (name) =>
    acts.some((act) =>
      [act.name, act.newName, act.name === null ? act.table : null].some((own) => sameName(own, name)),
    );
}
