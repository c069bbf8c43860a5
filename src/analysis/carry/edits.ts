/** Tells the operations that a person wrote or edited from those that EF Core generated. */
import { groupBy } from '../../base/collections.js';
import type { ColumnDefinition, Operation } from '../../model/migration/operations.js';
import type { Model } from '../../model/model.js';
import { changesOf } from '../account/changes-of.js';
import { inTable, ownerKey, subjectOf } from '../changes.js';
import type { Change } from '../changes.js';
import type { Reach } from '../reach.js';

/** What EF Core puts in the existing rows of a new required column. */
const BLANK =
  /^(""|"\{\}"|"\[\]"|'\\0'|0(\.0)?|false|\[\]|new Guid\("[0-]+"\)|new \w+\((new \w+\()?[01, ]*(DateTimeKind\.\w+)?\)?(, new TimeSpan\([0, ]*\))?\))$/;

/** Whether replacing `old` with the newly generated `twin` would lose something that is not in the model. */
export function hasEdits(
  old: Operation,
  twin: Operation | undefined,
  oldModel: Model,
  touched: Reach,
): boolean {
  if (!twin) return false;
  const table = 'table' in old ? oldModel.tables.find(({ name }) => name === old.table) : undefined;
  const hasOwnDefault = ({ name, facets }: ColumnDefinition): boolean => {
    const inModel = table?.columns.find((column) => column.name === name)?.facets ?? {};
    return ['defaultValue', 'defaultValueSql', 'computedColumnSql'].some(
      (facet) => facets[facet] !== undefined && inModel[facet] === undefined && !BLANK.test(facets[facet]),
    );
  };
  switch (old.kind) {
    case 'AddColumn':
    case 'AlterColumn':
      return hasOwnDefault(old.column);
    case 'CreateIndex':
      return Object.keys(old.annotations).some(
        (name) => /Concurrently|Online/.test(name) && !(name in twin.annotations),
      );
    case 'CreateTable':
      return old.columns.some((column) => {
        const now =
          twin.kind === 'CreateTable' ? twin.columns.find(({ name }) => name === column.name) : undefined;
        const change: Change = {
          kind: 'alter-column',
          ...inTable({ schema: old.schema, name: old.table }),
          name: column.name,
        };
        return touched.has(change)
          ? now !== undefined && hasOwnDefault(column)
          : JSON.stringify(now) !== JSON.stringify(column);
      });
    default:
      return false;
  }
}

function rowsIn(operation: Operation): number {
  if (operation.kind === 'InsertData') return operation.rows.length;
  if (operation.kind === 'DeleteData') return operation.keys.length;
  // A new column gets its NULLs written out, which is no change to a seed row.
  return operation.kind === 'UpdateData'
    ? operation.rows.filter((row) => row.some((value) => value !== 'null')).length
    : 0;
}

/** The keys of the tables in which operations change other rows than `HasData` asked for. */
export function tablesWithOwnRows(operations: readonly Operation[], changes: readonly Change[]): Set<string> {
  const seeded = groupBy(
    changes.filter((change) => subjectOf(change) === 'seed-row'),
    ownerKey,
  );
  const written = groupBy(
    operations.filter((operation) => rowsIn(operation) > 0),
    (operation) => changesOf(operation).map(ownerKey)[0] ?? '',
  );
  const isOwn = ([key, list]: [string, Operation[]]): boolean =>
    list.reduce((sum, operation) => sum + rowsIn(operation), 0) !== (seeded.get(key)?.length ?? 0);
  return new Set([...written].filter(isOwn).map(([key]) => key));
}
