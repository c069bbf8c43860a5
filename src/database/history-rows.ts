import type { TableName } from '../model/model.js';
import type { Provider } from '../model/provider.js';
import { quoteName, quoteText } from './database.js';

/** A history table, with the name that its id column has there. */
export interface HistoryTable extends TableName {
  readonly provider: Provider;
  readonly idColumn: string;
}

export function quoteIn(provider: Provider, name: string): string {
  return provider === 'SqlServer'
    ? quoteName(name, '[', ']')
    : quoteName(name, provider === 'MySql' ? '`' : '"');
}

export function tableIn(provider: Provider, { schema, name }: TableName): string {
  const hasSchemas = provider === 'PostgreSQL' || provider === 'SqlServer';
  return [...(hasSchemas && schema !== null ? [schema] : []), name]
    .map((part) => quoteIn(provider, part))
    .join('.');
}

export function textIn(provider: Provider, text: string): string {
  return (
    (provider === 'SqlServer' ? 'N' : '') +
    quoteText(provider === 'MySql' ? text.replaceAll('\\', '\\\\') : text)
  );
}

/** The statements that leave one row, or with a null `id` none, where there were rows for `replaced`. They can run twice. */
export function replacingRows(table: HistoryTable, replaced: readonly string[], id: string | null): string[] {
  const { provider } = table;
  const [name, column] = [tableIn(provider, table), quoteIn(provider, table.idColumn)];
  const last = id === null ? undefined : replaced.at(-1);
  const others = replaced.filter((other) => other !== last).map((other) => textIn(provider, other));
  return [
    ...(others.length > 0 ? [`DELETE FROM ${name} WHERE ${column} IN (${others.join(', ')});`] : []),
    ...(last === undefined || id === null || last === id
      ? []
      : [
          `UPDATE ${name} SET ${column} = ${textIn(provider, id)} WHERE ${column} = ${textIn(provider, last)};`,
        ]),
  ];
}
