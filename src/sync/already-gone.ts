import { accountOf, isOfModel } from '../analysis/account/account.js';
import { sameName, sameTable } from '../analysis/account/step.js';
import type { Step } from '../analysis/account/step.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { Operation } from '../model/migration/operations.js';
import type { Provider } from '../sql/providers.js';
import type { Methods } from './reconcile.js';

/**
 * The operations of `Down()` that drop what the database no longer has, as after a rebuild by `dotnet ef` on another
 * branch. They would only fail. `leaving` is oldest first.
 */
export function alreadyGone(
  leaving: readonly Methods[],
  schema: readonly SchemaObject[],
  provider: Provider,
): Operation[] {
  const { steps } = accountOf(
    leaving.toReversed().flatMap(({ down }) => down ?? []),
    provider,
  );
  const isThere = (step: Step): boolean =>
    schema.some(
      (object) =>
        (step.table === null || sameTable(object, step)) &&
        (step.name === null || sameName(object.name, step.name)),
    );
  const mayMake = (earlier: Step, { table, name }: Step): boolean =>
    earlier.unread !== null ||
    [earlier.newName, ...(/^(add|create)-/.test(earlier.kind) ? [earlier.name ?? earlier.table] : [])].some(
      (made) => sameName(made, name) || sameName(made, table),
    ) ||
    /^Rename(Table|Index)$/.test(earlier.operation.kind);
  return steps
    .filter((step, at) => {
      const drops = isOfModel(step.operation) && /^drop-(table|column|index)$/.test(step.kind);
      return drops && !isThere(step) && !steps.slice(0, at).some((earlier) => mayMake(earlier, step));
    })
    .map(({ operation }) => operation);
}
