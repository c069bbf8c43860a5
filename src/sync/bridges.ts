/** The SQL that takes a table or a column which both branches make from the other's definition to this one's. */
import { accountOf } from '../analysis/account/account.js';
import { changesRows } from '../analysis/account/step.js';
import type { Differ } from '../dotnet/ef.js';
import type { BuiltPair } from '../dotnet/host-protocol.js';
import type { Operation } from '../model/migration/operations.js';
import { nameIn, tableIn } from '../sql/names.js';
import type { Provider } from '../sql/providers.js';
import { operationsIn } from './leaving.js';
import type { Named } from './losses.js';
import type { Kept } from './shared-work.js';

/** `early` runs before any `Down()`, which may drop what the table points at. `late` needs what the coming migration makes. */
export interface Bridge {
  readonly early: Named;
  readonly late: Named;
  /** Columns that EF Core takes for renamed, since it has only the two models to go by. */
  readonly guesses: readonly string[];
}

/** All of `kept` lie between the two models of `pair`. */
export async function bridgeOf(
  differ: Differ,
  pair: BuiltPair,
  kept: readonly Kept[],
  provider: Provider,
): Promise<Bridge> {
  const all = await operationsIn(await differ.differences(pair));
  const keptOf = (operation: Operation): Kept | undefined => {
    const [step] = accountOf([operation], provider).steps;
    return kept.find(
      ({ schema, table, column }) =>
        step?.table === table &&
        step.schema === schema &&
        (column === null || (operation.kind === 'AlterColumn' && step.name === column)),
    );
  };
  const own = all.filter(keptOf);
  const pointsAtMore = own.some(({ kind }) => kind === 'AddForeignKey');
  const isLate = (operation: Operation): boolean =>
    keptOf(operation)?.column !== null ||
    operation.kind === 'AddForeignKey' ||
    (pointsAtMore &&
      operation.kind !== 'DeleteData' &&
      accountOf([operation], provider).steps.some(changesRows));
  const partOf = async (operations: readonly Operation[]): Promise<Named> => {
    const only = operations.map((operation) => all.indexOf(operation));
    const steps = only.length === 0 ? [] : await differ.stepsOfDifferences(pair, only);
    return { id: pair.to.id, down: false, steps, operations };
  };
  const renames = own.filter((operation) => operation.kind === 'RenameColumn');
  // The keys of one table are none of another's.
  const strays = renames.filter(({ table, newName }) =>
    own.some(
      (key) =>
        key.kind === 'AddForeignKey' &&
        key.table === table &&
        key.columns.includes(newName) &&
        !keptOf(key)?.principals.includes(key.principalTable),
    ),
  );
  const clearing = strays.map(({ schema, table, newName }) => ({
    sql: `UPDATE ${tableIn(provider, { schema, name: table })} SET ${nameIn(provider, newName)} = NULL;`,
    suppressTransaction: false,
  }));
  const early = await partOf(own.filter((operation) => !isLate(operation)));
  return {
    early: { ...early, steps: [...early.steps, ...clearing], cleared: strays },
    late: await partOf(own.filter(isLate)),
    guesses: renames
      .filter((rename) => !strays.includes(rename))
      .map(
        ({ table, name, newName }) =>
          `${table}.${name} is taken to be ${newName} on this branch, and keeps its values.`,
      ),
  };
}
