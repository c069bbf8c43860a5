/** Follows the values that are in a database through the renames and drops of some operations. */
import type { Operation } from '../../model/migration/operations.js';
import type { Model } from '../../model/model.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf } from '../account/account.js';
import { pathOfStep, sameName, sameTable } from '../account/step.js';

export interface Place {
  readonly schema: string | null;
  readonly table: string;
  readonly column: string;
}

export const pathOfPlace = (place: Place): string => pathOfStep(place, place.column);

/** For each column of `start`, where its values are afterwards. Null when they are dropped. */
export function lineageOf(
  start: Model,
  operations: readonly Operation[],
  provider: Provider | null,
): { readonly from: Place; readonly to: Place | null }[] {
  const lines: { from: Place; to: Place | null }[] = start.tables.flatMap(
    ({ schema, name: table, columns }) =>
      columns.map(({ name: column }) => {
        const from = { schema, table, column };
        return { from, to: from };
      }),
  );
  for (const step of accountOf(operations, provider).steps) {
    const { kind, name, newName, operation } = step;
    if (!/^(drop|rename)-(table|column)$/.test(kind)) continue;
    for (const line of lines) {
      const { to } = line;
      if (!to || !sameTable(to, step) || (kind.endsWith('column') && !sameName(to.column, name))) continue;
      const schema = ('newSchema' in operation ? operation.newSchema : null) ?? to.schema;
      if (kind.startsWith('drop')) line.to = null;
      else if (kind === 'rename-column') line.to = { ...to, column: newName ?? to.column };
      else line.to = { ...to, schema, table: newName ?? to.table };
    }
  }
  return lines;
}

/**
 * Where `replacement` leaves a column's values elsewhere than `expected` does. EF Core takes a dropped column and a
 * new one of its type for a rename, so over two migrations' changes it may pair others than it did in each.
 * A column that was dropped and has come back may stay as it is.
 */
export function strayValues(
  start: Model,
  expected: readonly Operation[],
  replacement: readonly Operation[],
  provider: Provider | null,
): string[] {
  const actual = lineageOf(start, replacement, provider);
  return lineageOf(start, expected, provider).flatMap(({ from, to }, at) => {
    const now = actual[at]?.to ?? null;
    const [wanted, got] = [to, now].map((place) => place && pathOfPlace(place));
    if (wanted === got || (to === null && now?.column === from.column && now.table === from.table)) return [];
    return got
      ? `One migration would leave the values of ${pathOfPlace(from)} in ${got}.`
      : `One migration would drop ${pathOfPlace(from)} and its data, which nothing drops now.`;
  });
}
