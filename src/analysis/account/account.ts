/** The one answer to "what does this migration do?". Lint, grading, dry runs and rewrites all ask it. */
import type { Operation } from '../../model/migration/operations.js';
import type { Routines } from '../../sql/acts.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { Change } from '../changes.js';
import { lossOf } from './losses.js';
import { NewObjects } from './new-objects.js';
import { readOperation } from './read-operation.js';
import type { GivenOperation, Step } from './step.js';

export interface Account<Op extends GivenOperation = Operation> {
  /** Its operations and the acts of its raw SQL, in order. Every operation has at least one. */
  readonly steps: readonly Step<Op>[];
  /** The changes of its operations, which a snapshot shows too. Those of raw SQL are only in the steps. */
  readonly modelChanges: readonly Change[];
  /** Whether those are all that it does. False with raw SQL or other code, and when it is empty, as it may have been emptied. */
  readonly isModelOnly: boolean;
}

const REBUILDING = /^((alter|drop)-column|(add|drop)-(foreign-key|key|constraint))$/;

/** False for raw SQL and for code. */
export const isOfModel = ({ kind }: GivenOperation): boolean => kind !== 'Sql' && kind !== 'Unknown';

/** `operations` are those of one `Up()` or `Down()`, or of several in a row, from C# text or any other source. */
export function accountOf<Op extends GivenOperation>(
  operations: readonly Op[],
  provider: Provider | null,
): Account<Op> {
  const dialect = dialectOf(provider);
  const created = new NewObjects(dialect);
  const routines: Routines = new Map();
  const steps = operations.flatMap((operation) =>
    readOperation(operation, provider, routines).map((reading): Step<Op> => {
      const done = { ...reading, operation };
      const [isOnNewTable, isOnNewColumn] = [created.hasTableOf(done), created.hasColumnOf(done)];
      created.note(done);
      return {
        ...done,
        isOnNewTable,
        isOnNewColumn,
        destroys: isOnNewTable || isOnNewColumn ? null : lossOf(reading, operation, dialect),
        rebuildsTable: dialect.rebuildsTables && isOfModel(operation) && REBUILDING.test(reading.kind),
      };
    }),
  );
  return {
    steps,
    modelChanges: steps.flatMap(({ operation, changes }) => (isOfModel(operation) ? changes : [])),
    isModelOnly: operations.length > 0 && operations.every(isOfModel),
  };
}

/** For SQL that comes from no C# file, such as what a squash has saved. */
export function accountOfSql(
  statements: readonly string[],
  provider: Provider | null,
): Account<GivenOperation> {
  return accountOf(
    statements.map((sql) => ({ kind: 'Sql', sql, suppressTransaction: false })),
    provider,
  );
}
