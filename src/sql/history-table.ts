import { nameIn, tableIn, textIn } from './names.js';
import type { TableName } from './names.js';
import type { Provider } from './providers.js';

/** A history table, with the name that its id column has there. */
export interface HistoryTable extends TableName {
  readonly provider: Provider;
  readonly idColumn: string;
}

function whereIn({ provider, idColumn }: HistoryTable, ids: readonly string[]): string {
  return `WHERE ${nameIn(provider, idColumn)} IN (${ids.map((id) => textIn(provider, id)).join(', ')})`;
}

/** A SQL condition: the table has a row for one of these. */
export function hasAnyOf(table: HistoryTable, ids: readonly string[]): string {
  return ids.length === 0
    ? '1 = 0'
    : `EXISTS (SELECT 1 FROM ${tableIn(table.provider, table)} ${whereIn(table, ids)})`;
}

/** The statements that leave one row, or with a null `id` none, where there were rows for `replaced`. They can run twice. */
export function replacingRows(table: HistoryTable, replaced: readonly string[], id: string | null): string[] {
  const { provider } = table;
  const name = tableIn(provider, table);
  const last = id === null ? undefined : replaced.at(-1);
  const others = replaced.filter((other) => other !== last);
  const update =
    last === undefined || id === null
      ? null
      : `UPDATE ${name} SET ${nameIn(provider, table.idColumn)} = ${textIn(provider, id)} ${whereIn(table, [last])};`;
  return [
    ...(others.length > 0 ? [`DELETE FROM ${name} ${whereIn(table, others)};`] : []),
    ...(update === null ? [] : [update]),
  ];
}
